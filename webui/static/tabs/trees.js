import { dbhCm, needsScan, showTree } from "../cards/tree.js";
import { follow, inSite, settled } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { count, mass, number } from "../lib/format.js";
import { busy, button, figures, hint, live, notice } from "../lib/parts.js";
import { set } from "../lib/store.js";

const PAGE_ROWS = 50;
const COLUMNS = [
  { title: "Tree", unit: "no.", value: (tree) => tree.id, decimals: 0 },
  { title: "Height", unit: "m", value: (tree) => tree.height_m, decimals: 1 },
  { title: "DBH", unit: "cm", value: dbhCm, decimals: 1 },
  { title: "Crown", unit: "m²", value: (tree) => tree.crown_area_m2, decimals: 0 },
  { title: "Mass", unit: "kg", value: (tree) => tree.agb_kg, decimals: 0 },
  { title: "Seen", unit: "%", value: (tree) => tree.seen_pct, decimals: 0 },
];

export function treesPanel() {
  set({ order: { column: 1, rising: false, rows: PAGE_ROWS } });
  follow("totals", ["trees"], (s) => settled(s.trees) && [inSite("/totals"), s.revision]);
  return el(
    "div.stack",
    live(["trees", "totals", "scanned"], summary),
    live(["trees", "order", "scanned"], table),
    live(["totals"], method),
  );
}

function summary({ trees, totals, scanned }) {
  if (!scanned) return hint("Trees appear with the first scan.");
  if (trees.error) return notice(trees.error);
  if (!trees.data) return busy("Finding the trees…");
  const { rescan, warnings } = trees.data;
  return [
    trees.loading && busy("Bringing the trees up to date…"),
    totals.data
      ? totalFigures(totals.data)
      : totals.error
        ? notice(totals.error)
        : busy("Adding up…"),
    rescan.length > 0 &&
      notice(
        `Scan again: ${count(rescan.length, "tree")}, in yellow. Tap one to see from which side.`,
      ),
    warnings.map((text) => hint(text)),
  ];
}

function totalFigures({
  count: trees,
  per_ha,
  basal_area_m2_per_ha,
  biomass,
  green_volume_m3_per_m2,
  cover_pct,
}) {
  const basal = basal_area_m2_per_ha == null ? "" : `, ${number(basal_area_m2_per_ha, 1, "m²/ha")}`;
  return figures(
    ["Trees", number(trees), `${number(per_ha)} a hectare${basal}`],
    ["Biomass", mass(biomass.agb_kg), `95%: ${mass(biomass.low_kg)} to ${mass(biomass.high_kg)}`],
    ["Carbon", mass(biomass.carbon_kg), `${number(biomass.agb_mg_per_ha, 0, "t/ha")} of biomass`],
    [
      "Green volume",
      number(green_volume_m3_per_m2, 1, "m³/m²"),
      `${number(cover_pct, 0, "%")} cover`,
    ],
  );
}

function method({ totals }) {
  return (
    totals.data &&
    [`Allometry: ${totals.data.allometry.name}.`, ...totals.data.warnings].map((text) =>
      el("small", text),
    )
  );
}

function table({ trees, order, scanned }) {
  const rows = scanned && trees.data?.trees.filter((tree) => tree.in_area);
  if (!rows?.length) return null;
  const { value } = COLUMNS[order.column];
  const sign = order.rising ? 1 : -1;
  rows.sort((a, b) => (value(a) == null) - (value(b) == null) || sign * (value(a) - value(b)));
  const head = el(
    "tr",
    COLUMNS.map((column, n) => heading(column, n, order)),
  );
  const more = () => set({ order: { ...order, rows: order.rows + 4 * PAGE_ROWS } });
  return [
    el("table", el("thead", head), el("tbody", rows.slice(0, order.rows).map(row))),
    rows.length > order.rows && button(`Show more of the ${number(rows.length)}`, more),
  ];
}

function heading({ title, unit }, column, order) {
  const sorted = column === order.column;
  const onclick = () =>
    set({
      order: {
        ...order,
        column,
        rising: sorted ? !order.rising : ["Tree", "Seen"].includes(title),
      },
    });
  const arrow = sorted ? (order.rising ? "▲ " : "▼ ") : "";
  const sort = sorted && (order.rising ? "ascending" : "descending");
  return el(
    "th",
    { "aria-sort": sort },
    el("button", { onclick }, title, el("small", arrow + unit)),
  );
}

function row(tree) {
  const open = {
    tabindex: 0,
    onclick: () => showTree(tree),
    onkeyup: ({ key }) => key === "Enter" && showTree(tree),
  };
  const cells = COLUMNS.map(({ value, decimals }, n) =>
    el("td", n ? number(value(tree), decimals) : el("b", tree.id)),
  );
  return el(needsScan(tree) ? "tr.needs-you" : "tr", open, cells);
}
