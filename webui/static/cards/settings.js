// The plot and the target.

import { inSite, send } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { form, numberField } from "../lib/forms.js";
import { button, live, toast } from "../lib/parts.js";
import { state } from "../lib/store.js";
import { closeCard, openCard } from "../shell/card.js";

export function targetField(target_pct) {
  return numberField("Target (% mapped)", "target_pct", target_pct, { required: true });
}

export function plotFields(plot) {
  const [x, y, radius] = plot ?? [];
  return [
    el(
      "div.row",
      numberField("Plot centre x", "x", x, { signed: true }),
      numberField("Plot centre y", "y", y, { signed: true }),
    ),
    numberField("Plot radius (m)", "radius", radius, {
      help: "With no plot, the land around the scans is judged.",
    }),
  ];
}

export function plotOf({ x, y, radius }) {
  const given = [x, y, radius].filter((value) => value !== null);
  if (given.length % 3)
    throw new Error("A plot needs its x, its y and its radius. Give all three, or none.");
  return given.length ? given : null;
}

export function editSettings(settings) {
  const preview = L.circle([0, 0], {
    radius: 0,
    color: "#0067a3",
    weight: 4,
    fillOpacity: 0.1,
    interactive: false,
  });
  const centreOn = ({ x, y }) => {
    const inputs = fields.elements;
    [inputs.x.value, inputs.y.value] = [x.toFixed(2), y.toFixed(2)];
    inputs.radius.value ||= 20;
    fields.oninput();
  };
  // The plan may come after the card has opened.
  const onStation = live(["plan"], ({ plan }) => {
    const first = plan.data?.stations[0];
    return first && button("Centre on station 1", () => centreOn(first), { symbol: "tripod" });
  });
  const fields = form(
    "Save",
    save,
    targetField(settings.target_pct),
    plotFields(settings.plot),
    settings.area_wkt &&
      el("small", "This site has an outline from a file. A plot would replace it."),
    onStation,
    state.scanned && el("small", "Or tap the plot's centre on the map."),
  );
  const marks = openCard("Plot and target", fields, { onTap: centreOn, withMap: state.scanned });
  fields.oninput = () => {
    const [x, y, radius] = ["x", "y", "radius"].map((name) => Number(fields.elements[name].value));
    if (radius > 0 && Number.isFinite(x + y + radius))
      marks.addLayer(preview.setLatLng([y, x]).setRadius(radius));
  };
}

async function save(values) {
  await send("PATCH", inSite("/settings"), { target_pct: values.target_pct, plot: plotOf(values) });
  closeCard();
  toast("Saved.");
}
