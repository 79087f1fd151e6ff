// Files coming in, the queue, and the scans on the map.

import { askPosition } from "../cards/position.js";
import { follow, inSite, send, siteName } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { bytes, count, sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import {
  busy,
  button,
  confirmThen,
  hint,
  item,
  list,
  live,
  section,
  square,
} from "../lib/parts.js";
import { set, watch } from "../lib/store.js";
import { uploadButton, uploadList } from "./uploads.js";

const LATEST_SCANS = 30;
const WAITS = { arriving: "Still arriving", queued: "Waiting its turn" };
const VERBS = { remove: "Removing ", import: "Copying from ", rebuild: "Rebuilding " };

export function scansPanel() {
  follow(
    "scans",
    ["summary", "tab"],
    (s) => s.tab === "scans" && [inSite("/scans"), s.summary?.revision, s.summary?.unsafe_scans],
  );
  watch(["jobs"], ({ jobs }) => {
    const open = jobs.filter((job) => job.state !== "done").reverse();
    set({
      troubled: open.filter(needsCrew),
      working: open.filter((job) => !needsCrew(job)),
      remarks: remarks(jobs),
    });
  });
  return el(
    "div.stack",
    uploadButton(),
    live(["media"], ({ media }) => media.map(mediumCard)),
    uploadList(),
    live(["troubled"], ({ troubled }) => troubled.map(troubledCard)),
    live(
      ["working"],
      ({ working }) => working.length > 0 && section("Queue", working.map(workingCard)),
    ),
    live(["scans", "allScans"], scanList),
    live(
      ["remarks"],
      ({ remarks }) =>
        remarks.length > 0 &&
        section(
          "About the last files",
          remarks.map((text) => hint(text)),
        ),
    ),
  );
}

const needsCrew = (job) => ["needs_position", "failed"].includes(job.state);

function remarks(jobs) {
  const recent = jobs.filter((job) => job.state === "done" && job.kind === "ingest").slice(0, 3);
  return recent.flatMap(({ name, warnings, scans }) => {
    const again = scans.length > 0 && scans.every((scan) => scan.duplicate);
    return [...(again ? [`${name} was on the map already, and counts once.`] : []), ...warnings];
  });
}

function mediumCard({ id, name, scans, bytes: size }) {
  const take = () =>
    send("POST", `/api/media/${encodeURIComponent(id)}/import`, { site: siteName });
  const text = `${count(scans, "new scan")} (${bytes(size)}) on this card or stick.`;
  return el(
    "div.job.stack.needs-you",
    el("b", name),
    el("p", text),
    button("Add them to this site", take, { kind: "primary" }),
  );
}

function troubledCard(job) {
  const url = `/api/jobs/${job.id}`;
  const waiting = job.state === "needs_position";
  const position = button("Give position", () => askPosition(job), {
    kind: waiting ? "primary" : "",
  });
  const retry = button("Try again", () => send("POST", `${url}/retry`));
  const dismiss = button(waiting ? "Set aside" : "Dismiss", () => send("DELETE", url));
  return el(
    "div.job.stack.needs-you",
    el("div.busy", icon(waiting ? "tripod" : "warning"), el("b", job.name)),
    waiting
      ? [
          el("p", "Where did the scanner stand?"),
          el("details", el("summary", "Why it waits"), el("small", job.reason)),
        ]
      : el("p", job.reason),
    el("div.row", waiting ? position : retry, dismiss),
    !waiting && job.kind === "ingest" && position,
  );
}

function workingCard({ kind, name, state, stage, share, reason }) {
  const title = el("b", (VERBS[kind] ?? "") + name);
  if (state !== "running")
    return el(
      "div.job.stack",
      el("div.busy", icon("clock"), title),
      el("small", reason ?? WAITS[state]),
    );
  const bar = el("progress", { max: 1, value: share ?? 0, "aria-label": name });
  return el("div.job.stack", busy(title), bar, el("small", sentence(stage ?? "starting")));
}

/** A run adds a scan every few seconds, so only the latest are listed at first. */
function scanList({ scans: { data }, allScans }) {
  if (!data) return null;
  const how =
    "Upload scans here, with positions.csv or a trajectory if you have one, or plug the scanner's card into the box.";
  if (!data.scans.length) return hint(how);
  const skipped = allScans ? 0 : Math.max(0, data.scans.length - LATEST_SCANS);
  const rows = data.scans.slice(skipped).map((scan, n) => scanRow(scan, skipped + n));
  const more =
    skipped > 0 && button(`Show ${count(skipped, "earlier scan")}`, () => set({ allScans: true }));
  return section("On the map", list(rows.reverse()), more);
}

function scanRow({ id, name, points, origin, safe }, index) {
  const remove = () => send("DELETE", inSite(`/scans/${encodeURIComponent(id)}`));
  const text =
    "The map becomes what it would be without this scan, here and on every box that syncs with this one.";
  const detail = [
    count(points, "point"),
    !origin && "no position",
    safe ? "safe elsewhere" : "only here",
  ]
    .filter(Boolean)
    .join(", ");
  const after = square(`Remove ${name}`, "trash", () =>
    confirmThen(`Remove ${name}?`, text, "Remove", remove),
  );
  return item({ lead: el("span.mark", el("span.station", index + 1)), title: name, detail, after });
}
