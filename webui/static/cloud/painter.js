// Points through a depth buffer, in plain JavaScript: it needs no WebGL, which old phones lack.

const RETURN_COLOURS = [
  [150, 120, 80],
  [168, 200, 110],
  [72, 164, 110],
  [20, 120, 96],
  [16, 84, 84],
];
const GAP_COLOURS = { occluded: [235, 110, 0], out_of_view: [0, 114, 200] };
const FAR = 1e9;

/** Rows of x, y, z and height above the terrain, in the cloud's steps, with a colour each. */
export function unpack(cloud) {
  return ["returns", ...Object.keys(GAP_COLOURS)].map((kind) => {
    const rows = new Int16Array(Uint8Array.from(atob(cloud[kind]), (c) => c.charCodeAt(0)).buffer);
    const heights = rows.filter((_, n) => n % 4 === 3);
    const top = heights.reduce((a, b) => Math.max(a, b), 1);
    const colour = (height) => pixel(GAP_COLOURS[kind] ?? returnColour(height, top, cloud.step_m));
    return { kind, rows, top, colours: Uint32Array.from(heights, colour) };
  });
}

function returnColour(height, top, step_m) {
  if (height * step_m < 0.3) return RETURN_COLOURS[0];
  const at = 1 + (2.999 * height) / top;
  const [from, to] = RETURN_COLOURS.slice(Math.floor(at));
  return from.map((value, n) => value + (to[n] - value) * (at % 1));
}

const pixel = ([r, g, b]) => (255 << 24) | (b << 16) | (g << 8) | r;

/** Rows that turn x, y, z into screen x, screen y and depth; the last of each is its offset. */
export function camera({ yaw, pitch, scale, middle }, width, height) {
  const [c, s, level, tilt] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)];
  return [
    [c * scale, -s * scale, 0, width / 2],
    [-s * tilt * scale, -c * tilt * scale, -level * scale, height / 2 + middle * level * scale],
    [s * level * scale, c * level * scale, -tilt * scale, 0],
  ];
}

export function paint(
  image,
  groups,
  [[ax, ay, , a], [bx, by, bz, b], [cx, cy, cz]],
  [low, high],
  size,
) {
  const { width, height } = image;
  const pixels = new Uint32Array(image.data.buffer).fill(0xffffffff);
  const depths = new Float32Array(pixels.length).fill(FAR);
  for (const { rows, colours } of groups) {
    for (let n = 0; n < rows.length; n += 4) {
      const x = rows[n],
        y = rows[n + 1],
        z = rows[n + 2];
      if (rows[n + 3] < low || rows[n + 3] > high) continue;
      const left = (ax * x + ay * y + a) | 0,
        top = (bx * x + by * y + bz * z + b) | 0;
      if (left < 0 || top < 0 || left + size > width || top + size > height) continue;
      const depth = cx * x + cy * y + cz * z;
      for (let row = top; row < top + size; row++) {
        for (let at = row * width + left, end = at + size; at < end; at++) {
          if (depth >= depths[at]) continue;
          depths[at] = depth;
          pixels[at] = colours[n >> 2];
        }
      }
    }
  }
  shadeEdges(image, depths, size);
}

/** Darken what lies just behind a nearer point, which gives the cloud its shape. */
function shadeEdges({ data, width }, depths, size) {
  for (let at = width; at < depths.length - width; at++) {
    if (depths[at] === FAR) continue;
    const nearest = Math.min(
      depths[at - 1],
      depths[at + 1],
      depths[at - width],
      depths[at + width],
    );
    const light = 1 - Math.min(0.4, Math.max(0, depths[at] - nearest) / (40 * size));
    for (let channel = 4 * at; channel < 4 * at + 3; channel++) data[channel] *= light;
  }
}
