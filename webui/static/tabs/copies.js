// What is on this box only, syncing, and freeing space.

import { follow, inSite, send, siteName } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { bytes, count } from "../lib/format.js";
import {
  busy,
  button,
  confirmThen,
  facts,
  hint,
  live,
  notice,
  section,
  toast,
} from "../lib/parts.js";
import { set, watch } from "../lib/store.js";

export function copiesSection() {
  set({ timesFreed: 0 });
  const keys = ["tab", "summary", "sync", "timesFreed"];
  follow(
    "copies",
    keys,
    (s) =>
      s.tab === "site" && [
        inSite("/copies"),
        s.events,
        s.summary?.unsafe_scans,
        s.sync.running,
        s.timesFreed,
      ],
  );
  watch(["room"], ({ room }) => set({ freeSpace: bytes(room.free_bytes) }));
  return section(
    "Safe copies",
    live(["copies"], ({ copies }) => copies.data && standing(copies.data)),
    live(["sync"], ({ sync }) => syncing(sync)),
    live(["copies", "freeSpace", "timesFreed"], space),
  );
}

function standing({ scans, unsafe_scans, unsafe_events, places }) {
  if (unsafe_scans) return notice(`On this box only: ${unsafe_scans} of ${count(scans, "scan")}.`);
  if (!scans) return hint("No scans to keep safe yet.");
  if (unsafe_events)
    return notice(
      `Every scan is safe elsewhere. On this box only: ${count(unsafe_events, "change")} to notes or settings.`,
    );
  return hint(`Everything is also on: ${places.join(", ")}.`, "safe");
}

function syncing({ office, sticks, running, last, conflicts }) {
  const reachable = office || sticks.length > 0;
  return [
    conflicts.filter(({ site }) => site === siteName).map(conflictCard),
    last.map(({ place, ok, message }) =>
      ok ? el("small", `${place}: ${message}`) : notice(`${place}: ${message}`),
    ),
    running
      ? busy("Syncing…")
      : reachable && button("Sync now", () => send("POST", "/api/sync"), { symbol: "safe" }),
    !reachable &&
      el(
        "small",
        "Plug in a sync stick, or set the office's address on the box, and it copies by itself.",
      ),
  ];
}

function conflictCard({ place, site, kind, message }) {
  const settle = (how) => () => send("POST", "/api/sync/settle", { place, site, ...how });
  const join = () =>
    confirmThen(
      "Join the two sites?",
      "Their scans go into one map. Do this only if both are the same place.",
      "Join",
      settle({ join: true }),
    );
  const choices = {
    name: button("They are the same site", join),
    settings: el(
      "div.row",
      button("Keep ours", settle({ prefer: "here" })),
      button("Take theirs", settle({ prefer: "there" })),
    ),
  };
  return el(
    "div.job.stack.needs-you",
    el("b", `Not synced with ${place}`),
    el("p", message),
    choices[kind],
  );
}

function space({ copies, freeSpace, timesFreed }) {
  const freeable = copies.data?.freeable_bytes;
  const free = async () => {
    const { freed_bytes } = await send("POST", inSite("/free"));
    toast(`Freed ${bytes(freed_bytes)}.`);
    set({ timesFreed: timesFreed + 1 });
  };
  const text =
    "This deletes the box's own copy of the scan files that are safe elsewhere, after checking the other copy. The map and its figures stay.";
  return [
    facts({ "Free on the box": freeSpace }),
    freeable > 0 &&
      button(`Free ${bytes(freeable)}`, () => confirmThen("Free space?", text, "Free it", free), {
        symbol: "trash",
      }),
  ];
}
