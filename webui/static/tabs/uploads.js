// Files on their way from the phone, one at a time. One that the Wi-Fi cuts off is resumed.

import { answerOf, inSite, pause, send, Unreachable } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { bytes } from "../lib/format.js";
import { button, live, toast } from "../lib/parts.js";
import { set, state } from "../lib/store.js";

const SIDECAR = /position|traj|sbet|\.(json|dat|tum)$/i;
const STALLED_MS = 15_000;
let queue = [];
let sending = null;

const newKey = () =>
  [...crypto.getRandomValues(new Uint8Array(12))]
    .map((byte) => byte.toString(16).padStart(2, "0"))
    .join("");

export function uploadButton() {
  const onchange = () => {
    add([...input.files]);
    input.value = "";
  };
  const input = el("input", { type: "file", multiple: true, hidden: true, onchange });
  addEventListener(
    "beforeunload",
    (event) => queue.some(({ error }) => !error) && event.preventDefault(),
  );

  return [
    input,
    button("Upload scans", () => input.click(), { kind: "primary", symbol: "upload" }),
  ];
}

export const uploadList = () => live(["uploads"], () => queue.map(card));

function add(files) {
  // Positions and trajectories go first, so that the scans find them waiting.
  files.sort((a, b) => SIDECAR.test(b.name) - SIDECAR.test(a.name));
  for (const file of files) {
    const bar = el("progress", { max: file.size || 1, value: 0, "aria-label": file.name });
    queue.push({
      id: newKey(),
      file,
      bar,
      said: el("small", `${bytes(file.size)}, waiting`),
      error: tooLarge(file),
    });
  }
  changed();
}

function tooLarge({ size }) {
  const { max_upload_bytes, free_bytes } = state.room;
  if (size > max_upload_bytes)
    return `At ${bytes(size)}, it is over the limit of ${bytes(max_upload_bytes)}. Bring it on a card or a stick.`;
  return size > free_bytes
    ? `It needs ${bytes(size)}, and the box has ${bytes(free_bytes)} free. Free some space under Site.`
    : null;
}

function changed() {
  set({ uploads: queue.map(({ id, error }) => ({ id, error })) });
  const next = queue.find(({ error }) => !error);
  if (next && !sending) work(next);
}

async function work(upload) {
  sending = { upload };
  try {
    const { bytes: offset } = await send("GET", inSite(`/uploads/${upload.id}`));
    // One that gets further each time is not being refused.
    if (offset > upload.offset) upload.cuts = 0;
    const { job } = await put(Object.assign(upload, { offset }));
    queue = queue.filter((other) => other !== upload);
    if (!job) toast(`${upload.file.name} is on the box, for the scans that need it.`);
  } catch (problem) {
    await failed(upload, problem);
  }
  sending = null;
  changed();
}

async function failed(upload, problem) {
  if (!queue.includes(upload)) return;
  if (!(problem instanceof Unreachable)) return void (upload.error = problem.message);
  upload.said.textContent = "Cut off. It goes on when the box is back.";
  await pause(3000);
  // A box that answers polls but keeps dropping this file has refused it.
  upload.cuts = state.online ? (upload.cuts ?? 0) + 1 : 0;
  if (upload.cuts >= 4)
    upload.error = "The box keeps breaking off this upload. Check its free space and its log.";
}

function put(upload) {
  if (!queue.includes(upload)) throw new Error("Cancelled");
  const { id: key, offset, file, bar, said } = upload;
  const request = (sending.request = new XMLHttpRequest());
  // A link that has gone silent gives no error. A full one can delay the poll, so both must agree.
  let movedAt = performance.now();
  const giveUp = () => !state.online && performance.now() - movedAt > STALLED_MS && request.abort();
  const watchdog = setInterval(giveUp, 1000);
  request.upload.onprogress = ({ loaded }) => {
    movedAt = performance.now();
    bar.value = offset + loaded;
    said.textContent = `${bytes(offset + loaded)} of ${bytes(file.size)}`;
  };
  request.open("PUT", inSite(`/inbox/${encodeURIComponent(file.name)}`, { key, offset }));
  request.send(file.slice(offset));
  return new Promise((ended) => (request.onloadend = ended)).then(() => {
    clearInterval(watchdog);
    if (!request.status) throw new Unreachable();
    return answerOf(request.status, request.responseText);
  });
}

function card(upload) {
  const { file, bar, said, error } = upload;
  const drop = () => {
    queue = queue.filter((other) => other !== upload);
    if (sending?.upload === upload) sending.request?.abort();
    // Should this not get through, the box throws the part away after an hour.
    send("DELETE", inSite(`/uploads/${upload.id}`)).catch(() => {});
    changed();
  };
  const content = error ? el("p", `Not uploaded. ${error}`) : [bar, said];
  return el(
    `div.job.stack${error ? ".needs-you" : ""}`,
    el("div.spread", el("b", file.name), button(error ? "Dismiss" : "Cancel", drop)),
    content,
  );
}
