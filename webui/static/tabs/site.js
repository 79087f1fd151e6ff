import { pinNote, showNote } from "../cards/notes.js";
import { editSettings } from "../cards/settings.js";
import { follow, inSite } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { button, facts, item, list, live, section } from "../lib/parts.js";
import { map, placeOf } from "../map/map.js";
import { boxSection } from "./box.js";
import { copiesSection } from "./copies.js";
import { downloadsSection } from "./downloads.js";

export function sitePanel() {
  follow("status", ["revision", "tab"], (s) => s.tab === "site" && [inSite("/status"), s.revision]);
  return el(
    "div.stack",
    section(
      "Plot and target",
      live(["status"], ({ status }) => status.data && settings(status.data.settings)),
    ),
    copiesSection(),
    downloadsSection(),
    section(
      "Notes",
      live(["notes"], ({ notes }) => list(notes.data?.notes.map(noteRow) ?? [])),
      button("Pin a note", () => pinNote(placeOf(map.getCenter())), { symbol: "note" }),
    ),
    boxSection(),
  );
}

function settings(now) {
  const area = now.plot
    ? `plot of radius ${now.plot[2]} m`
    : now.area_wkt
      ? "outline from a file"
      : "around the scans";
  const pairs = {
    Target: `${now.target_pct}% mapped`,
    Area: area,
    Voxel: number(100 * now.voxel_m, 0, "cm"),
    Coordinates: now.crs ?? "the scans' own",
  };
  return [
    facts(pairs),
    button("Change plot or target", () => editSettings(now), { symbol: "sliders" }),
  ];
}

function noteRow(note) {
  const title = note.text.length > 90 ? `${note.text.slice(0, 90)}…` : note.text;
  return item({ lead: icon("note"), title, onclick: () => showNote(note) });
}
