const WINDS = [
  "north",
  "north-east",
  "east",
  "south-east",
  "south",
  "south-west",
  "west",
  "north-west",
];

export function number(value, decimals = 0, unit = "") {
  if (value == null) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const space = ["", "%", "°"].includes(unit) ? "" : "\u00a0";
  return value.toLocaleString("en", digits) + space + unit;
}

export const percent = (value, decimals = 0) => number(value, decimals, "%");
export const count = (many, noun) => `${number(many)} ${noun}${many === 1 ? "" : "s"}`;
export const place = ({ x, y }) => `${x.toFixed(1)}, ${y.toFixed(1)}`;
export const wind = (bearing) => WINDS[Math.round(bearing / 45) % 8];
export const mass = (kg) => (kg >= 1000 ? number(kg / 1000, 1, "t") : number(kg, 0, "kg"));
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function bytes(size) {
  const step = Math.min(4, Math.floor(Math.log10(Math.max(size, 1)) / 3));
  const value = size / 1000 ** step;
  return number(value, step && value < 10 ? 1 : 0, ["B", "kB", "MB", "GB", "TB"][step]);
}

export function duration(seconds) {
  if (seconds < 100) return number(seconds, 0, "s");
  return seconds < 6000 ? number(seconds / 60, 0, "min") : number(seconds / 3600, 1, "h");
}

/** Bearing, clockwise from the site's north, and level distance. */
export function wayBetween(from, to) {
  const [east, north] = [to.x - from.x, to.y - from.y];
  const bearing_deg = ((Math.atan2(east, north) * 180) / Math.PI + 360) % 360;
  return { bearing_deg, distance_m: Math.hypot(east, north) };
}

export function way({ bearing_deg, distance_m }) {
  return `${number(distance_m, 0, "m")} ${wind(bearing_deg)} (${Math.round(bearing_deg) % 360}°)`;
}

/** The largest of 1, 2, 5, 10, 20... (or their tenths) that fits. */
export function roundStep(atMost) {
  const decade = 10 ** Math.floor(Math.log10(atMost));
  return decade * [5, 2, 1].find((step) => step * decade <= atMost * 1.000001);
}
