import { byId, el, fill } from "../lib/dom.js";
import { percent } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { busy } from "../lib/parts.js";
import { watch } from "../lib/store.js";

const SYMBOLS = {
  done: "check",
  go: "arrow",
  stalled: "warning",
  problem: "warning",
  empty: "tripod",
};

export function showVerdict() {
  watch(["verdict", "jobs", "uploads", "summary", "driving"], (state) => {
    const verdict = verdictIn(state);
    const pending = pendingWork(state);
    // Green means "leave", so it waits until the verdict is about every scan.
    byId("verdict").className = pending && verdict?.state === "done" ? "" : (verdict?.state ?? "");
    fill(byId("verdict"), verdict && [says(verdict), meter(verdict)], pending);
  });
}

function verdictIn({ verdict, summary }) {
  const trouble = summary?.problem ?? verdict.error;
  return trouble ? { state: "problem", headline: "No verdict", detail: trouble } : verdict.data;
}

function says({ state, headline, detail, next }) {
  const turn = state === "go" ? { rotate: `${next.bearing_deg}deg` } : {};
  return el(
    "div.says",
    icon(SYMBOLS[state] ?? "info", turn),
    el("div", el("h1", headline), el("p", detail)),
  );
}

function meter({ mapped_pct, target_pct }) {
  if (mapped_pct == null) return null;
  const label = `${percent(mapped_pct, 1)} mapped, of a target of ${target_pct}%`;
  const parts = [
    el("i", { style: { width: `${mapped_pct}%` } }),
    el("b", { style: { left: `calc(${target_pct}% - 2px)` } }),
  ];
  return el("div.meter", { role: "img", "aria-label": label }, parts);
}

function pendingWork({ verdict, jobs, uploads, driving }) {
  const among = (...states) => jobs.find((job) => states.includes(job.state));
  const [waiting, working] = [among("needs_position"), among("running", "queued", "arriving")];
  if (waiting)
    return el("a.button.busy", { href: "#scans" }, icon("tripod"), "A scan needs its position");
  if (working)
    return busy(`${working.kind === "ingest" ? "Adding" : "Working on"} ${working.name}…`);
  if (driving) return busy("Mapping the run…");
  if (uploads.some((upload) => !upload.error)) return busy("Uploading…");
  return (verdict.loading || !(verdict.data || verdict.error)) && busy("Working out the verdict…");
}
