// Where the scanner stood, for a file that does not say.

import { get, inSite, send } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { form, numberField } from "../lib/forms.js";
import { icon } from "../lib/icons.js";
import { item, list, toast } from "../lib/parts.js";
import { state } from "../lib/store.js";
import { mark } from "../map/map.js";
import { closeCard, openCard } from "../shell/card.js";

const TRIPOD_M = 1.5;

export function askPosition(job) {
  const choice = (symbol, title, detail, onclick) =>
    item({ lead: icon(symbol), title, detail, onclick });
  const giving = (how) => () => give(job, how).catch((problem) => toast(problem.message));
  const choices = [
    choice("tripod", "Enter its position", "Type x, y and z, or tap the map.", () =>
      askCoordinates(job),
    ),
    state.scanned &&
      choice(
        "map",
        "Match it to the map",
        "For a levelled scan that overlaps the others.",
        giving({ align: true }),
      ),
    choice(
      "north",
      "Use the GNSS receiver",
      "The box must still be at the tripod.",
      giving({ gnss: true }),
    ),
    choice(
      "cube",
      "Points only",
      "For airborne clouds. Gives no coverage.",
      giving({ points_only: true }),
    ),
  ];
  openCard(`Where was ${job.name} scanned from?`, list(choices.filter(Boolean)), {
    withMap: false,
  });
}

function askCoordinates(job) {
  const axis = (name) => numberField(name, name, null, { signed: true, required: true });
  const help =
    "Give a heading only if the file has the scanner at 0, 0, 0: it is that of the file's x axis, clockwise from north.";
  const fields = form(
    "Add the scan",
    ({ x, y, z, heading_deg }) =>
      give(job, { origin: [x, y, z], ...(heading_deg === null ? {} : { heading_deg }) }),
    el("div.row", axis("x"), axis("y")),
    el(
      "div.row",
      axis("z"),
      numberField("Heading (°)", "heading_deg", null, { placeholder: "optional" }),
    ),
    el("small", help),
    state.scanned &&
      el(
        "small",
        "A tap on the map is only good to a metre or so, and a wrong position spoils the map. Type it if you know it.",
      ),
  );
  const pick = async ({ x, y }) => {
    marks.clearLayers().addLayer(mark({ x, y }, "spot"));
    const ground = await get(inSite("/ground", { x, y })).catch(() => null);
    const values = { x, y, z: ground && ground.z + TRIPOD_M };
    for (const [name, value] of Object.entries(values))
      fields.elements[name].value = value?.toFixed(2) ?? "";
  };
  const marks = openCard(`Position of ${job.name}`, fields, {
    onTap: pick,
    withMap: state.scanned,
  });
}

async function give(job, how) {
  await send("POST", `/api/jobs/${job.id}/position`, how);
  closeCard();
}
