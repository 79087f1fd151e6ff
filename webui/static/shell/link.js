// The one long poll that tells the page of every change on the box.

import { get, pause, siteName } from "../lib/api.js";
import { set, state, watch } from "../lib/store.js";

const LONGEST_POLL_MS = 26_000;
const RETRY_MS = 1500;
const WHILE_DRIVING_MS = 30_000;

let poll = new AbortController();
let revisedAt = 0;

export async function keepInTouch() {
  // A phone that wakes or changes network may hold a poll that will never end.
  const restart = (event) => document.hidden || poll.abort(event.type);
  for (const type of ["online", "offline", "visibilitychange"]) addEventListener(type, restart);
  watch(["driving"], ({ driving, summary }) => driving || set({ revision: summary?.revision }));
  let version = null;
  for (;;) {
    poll = new AbortController();
    const timer = setTimeout(() => poll.abort("silence"), version ? LONGEST_POLL_MS : 8000);
    const query = version ? `?${new URLSearchParams({ after: version })}` : "";
    const box = await get(`/api/box${query}`, poll.signal).catch(() => null);
    clearTimeout(timer);
    if (box) take(box);
    else if (!version) set({ online: false });
    if (!box && !version) await pause(RETRY_MS);
    version = box?.version;
  }
}

function take(box) {
  const summary = box.sites.find((site) => site.name === siteName);
  const { name: boxName, sites, warnings, media, sync, free_bytes, max_upload_bytes } = box;
  const jobs = box.jobs.filter((job) => job.site === siteName);
  const { scans = 0, events, updating } = summary ?? {};
  const room = { free_bytes, max_upload_bytes };
  const revision = revisionOf(summary);
  set({
    boxName,
    sites,
    summary,
    warnings,
    media,
    sync,
    room,
    jobs,
    events,
    updating,
    revision,
    scanned: scans > 0,
    online: true,
  });
}

/** A drive changes the map every few seconds, and the box's time is better spent tracing it. */
function revisionOf(summary) {
  if (state.driving && state.scanned && performance.now() - revisedAt < WHILE_DRIVING_MS)
    return state.revision;
  revisedAt = performance.now();
  return summary?.revision;
}
