// A run with a scanner on the wire.

import { get, inSite, pause, send } from "../lib/api.js";
import { chart, line } from "../lib/chart.js";
import { el } from "../lib/dom.js";
import { duration, number } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import {
  button,
  confirmThen,
  facts,
  figures,
  hint,
  item,
  list,
  live,
  notice,
  section,
  swatches,
} from "../lib/parts.js";
import { set, state } from "../lib/store.js";
import { map, pathOf, steer } from "../map/map.js";
import { FIXES } from "../map/track.js";

const POLL_MS = 1500;
const STATES = {
  recording: "Recording",
  catching_up: "Stopped; the map is catching up",
  done: "Finished",
  failed: "Failed",
};
const TRACKING = {
  waiting: "not yet started",
  tied: "tied to GNSS",
  odometry: "by the scanner alone",
  lost: "lost",
};

export function drivePanel() {
  keepWatch();
  return el(
    "div.stack",
    live(["runState"], ({ runState }) => runState && control(runState)),
    live(["run"], ({ run }) => run && health(run)),
    live(
      ["redo"],
      ({ redo }) => redo?.length > 0 && section("Drive again", list(redo.map(redoRow))),
    ),
    live(
      ["along"],
      ({ along }) => along?.length > 1 && section("Along the track", alongChart(along)),
    ),
    live(["run"], ({ run }) => run && run.state !== "idle" && details(run)),
  );
}

async function keepWatch() {
  for (;;) {
    const wanted = !state.run || state.driving || state.tab === "drive";
    if (wanted && state.online)
      await get(inSite("/run"), AbortSignal.timeout(8000)).then(take, () => pause(4 * POLL_MS));
    await pause(POLL_MS);
  }
}

function take({ track, along, redo, ...run }) {
  set({
    run,
    track,
    along,
    redo,
    runState: run.state,
    driving: ["recording", "catching_up"].includes(run.state),
  });
}

function control(runState) {
  const order = (verb) => async () => take(await send("POST", inSite(`/run/${verb}`)));
  if (runState !== "recording")
    return button("Start a run", order("start"), { kind: "primary", symbol: "play" });
  const ask = () =>
    confirmThen(
      "Stop the run?",
      "Everything recorded so far is kept and mapped.",
      "Stop",
      order("stop"),
    );
  return button("Stop the run", ask, { kind: "danger", symbol: "stop" });
}

function health(run) {
  const { connected, fix, accuracy_m } = run.gnss;
  const accuracy = accuracy_m != null && `±${number(accuracy_m, 2, "m")}`;
  const gnss = connected ? ["GNSS", FIXES[fix].label, accuracy] : ["GNSS", "None", "no receiver"];
  const tiles = figures(
    gnss,
    ["Backlog", duration(run.backlog_s), "not yet mapped"],
    ["Lost packets", number(run.lost_packets), `of ${number(run.packets + run.lost_packets)}`],
  );
  return [
    tiles,
    run.warnings.map(notice),
    run.state === "idle" &&
      hint(
        "For a vehicle or a backpack, with the scanner's cable in the box. Start, then set off.",
      ),
  ];
}

function details(run) {
  const colours = Object.fromEntries(
    Object.values(FIXES).map(({ label, color }) => [label, color]),
  );
  const pairs = {
    State: STATES[run.state],
    Scanner: run.scanner ?? "none heard",
    Tracking: run.state !== "done" && TRACKING[run.tracking],
    Distance: number(run.distance_m, 0, "m"),
    Recorded: duration(run.recorded_s),
    Satellites: run.gnss.satellites,
  };
  const legend = el(
    "figure",
    swatches(colours),
    el(
      "figcaption",
      "The track is coloured by its fix. Numbers on it are the green view in percent.",
    ),
  );
  return section("This run", facts(pairs), legend);
}

function redoRow({ text, from_m, to_m, path }) {
  const onclick = () => {
    steer();
    if (path.length) map.fitBounds(pathOf(path), { padding: [60, 60], maxZoom: 3 });
    map.getContainer().scrollIntoView();
  };
  return item({
    lead: icon("route"),
    title: `From ${number(from_m)} to ${number(to_m, 0, "m")}`,
    detail: text,
    onclick,
  });
}

function alongChart(along) {
  const column = (key) => along.map((stop) => stop[key]);
  const distances = column("distance_m");
  const lines = (x, y) => [
    line(distances, column("gsr_pct"), x, y),
    line(distances, column("mapped_pct"), x, y, "second"),
  ];
  const options = {
    label: "Coverage and green view along the track",
    bounds: [0, 0, distances.at(-1), 100],
    units: ["m", "%"],
  };
  return el(
    "figure",
    chart(options, lines),
    swatches({
      "Green view (GSR)": "var(--green)",
      "Mapped share of the view (dashed)": "var(--ink)",
    }),
  );
}
