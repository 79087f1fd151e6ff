// The short form of the field guide, there when the manual is not.

import { el } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { dialog, item, list, section } from "../lib/parts.js";

const STEPS = [
  ["sliders", "Set the plot and the target", "Under Site. The verdict is about that plot."],
  [
    "upload",
    "Scan, and hand the file over",
    "Under Scans: upload it, or plug in the card. Say where the scanner stood if you are asked.",
  ],
  [
    "arrow",
    "Go where the verdict says",
    "Distance and bearing are from the last station, with north at the top of the map.",
  ],
  [
    "tree",
    "Check the trees",
    "A yellow tree was poorly seen. Its card says which side to scan from.",
  ],
  [
    "safe",
    "Leave when the verdict is green",
    "Then look under Site for anything that is still on this box only.",
  ],
];
const MAP = [
  ["station", "1", "A station you have scanned from"],
  ["next", "Go", "Where to stand next"],
  ["occluded", "A", "Hidden behind something: move the scanner"],
  ["out_of_view", "B", "Out of view: tilt the scanner, or go nearer"],
];
const TROUBLE = [
  [
    "The page says Offline",
    "The box carries on. Walk back into its Wi-Fi and the page catches up by itself.",
  ],
  [
    "The battery was pulled",
    "Switch on again. Each scan is either whole on the map or still in the queue.",
  ],
  [
    "A scan was bad or misplaced",
    "Remove it under Scans. The map becomes what it would be without it.",
  ],
];

export function showGuide() {
  dialog(
    "Field guide",
    list(STEPS.map(([symbol, title, detail]) => item({ lead: icon(symbol), title, detail }))),
    section(
      "On the map",
      list(
        MAP.map(([kind, label, title]) =>
          item({ lead: el("span.mark", el(`span.${kind}`, label)), title }),
        ),
      ),
      el("p", "Tap anywhere for the view from there, to pin a note, or to cut a section."),
    ),
    section(
      "If something goes wrong",
      list(TROUBLE.map(([title, detail]) => item({ title, detail }))),
    ),
  );
}
