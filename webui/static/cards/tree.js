import { inSite } from "../lib/api.js";
import { sideView } from "../lib/chart.js";
import { el } from "../lib/dom.js";
import { mass, number, percent, place, wind } from "../lib/format.js";
import { facts, figures, notice } from "../lib/parts.js";
import { state } from "../lib/store.js";
import { bringIntoView, edgedLine, pathOf } from "../map/map.js";
import { answerSlot, openCard } from "../shell/card.js";

export const needsScan = (tree) => state.trees.data.rescan.includes(tree.id);
export const dbhCm = (tree) => (tree.dbh_m == null ? null : 100 * tree.dbh_m);

export function showTree(tree) {
  const sides = answerSlot("Drawing the tree…", ({ sides }) => el("div.row", sides.map(side)));
  const weighed = state.totals.data?.trees[tree.id];
  const marks = openCard(`Tree ${tree.id}`, [
    figures(
      ["Height", number(tree.height_m, 1, "m")],
      [
        "DBH",
        number(dbhCm(tree), 1, "cm"),
        tree.dbh_quality ? `${tree.dbh_quality} fit` : "stem not seen",
      ],
      [
        "Biomass",
        mass(weighed?.agb_kg ?? tree.agb_kg),
        weighed && `${mass(weighed.low_kg)} to ${mass(weighed.high_kg)}`,
      ],
    ),
    needsScan(tree) && notice(advice(tree)),
    sides.node,
    facts({
      Seen: tree.seen_pct == null ? tree.seen : `${percent(tree.seen_pct)}, ${tree.seen}`,
      "Crown area": number(tree.crown_area_m2, 1, "m²"),
      "Crown diameter": number(tree.crown_diameter_m, 1, "m"),
      "Crown base": number(tree.crown_base_m, 1, "m"),
      "Crown volume": number(tree.crown_volume_m3, 0, "m³"),
      Shape: tree.conifer ? "conifer" : "broadleaf",
      "x, y": place(tree),
    }),
  ]);
  marks.addLayer(
    edgedLine(pathOf([...tree.crown, tree.crown[0]]), { weight: 4, color: "#0067a3" }),
  );
  bringIntoView(tree);
  sides.load(inSite(`/trees/${tree.id}/sides`));
}

function advice({ rescan_bearing_deg: bearing }) {
  return `This tree needs another scan${bearing == null ? "" : `, from its ${wind(bearing)} side`}.`;
}

function side(picture) {
  const caption = `From the ${picture.seen_from}`;
  return el(
    "figure",
    sideView(caption, picture, { width: 120, height: 190 }),
    el("figcaption.centred", caption),
  );
}
