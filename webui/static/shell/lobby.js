// The list of sites, and the form that makes one.

import { send, siteLink, siteName } from "../lib/api.js";
import { byId, el, fill } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { field, form, numberField } from "../lib/forms.js";
import { icon } from "../lib/icons.js";
import { button, dialog, hint, item, list, live, notice } from "../lib/parts.js";
import { state } from "../lib/store.js";
import { plotFields, plotOf, targetField } from "../cards/settings.js";

export function showLobby() {
  // With one site there is nothing to choose, unless the crew came here from it.
  const fromSite = document.referrer.startsWith(`${location.origin}/?site=`);
  if (!siteName && !fromSite && state.sites.length === 1)
    return location.replace(siteLink(state.sites[0].name));
  const page = el(
    "div.stack",
    el("h1", "Sites"),
    siteName && notice(`This box has no site named "${siteName}".`),
    live(
      ["sites"],
      ({ sites }) =>
        list(sites.map(siteRow)) ||
        hint("Make a site for each plot, street or park that you scan."),
    ),
    button("New site", askForSite, { kind: "primary", symbol: "plus" }),
  );
  fill(byId("lobby"), page).hidden = false;
}

function siteRow({ name, scans, unsafe_scans, problem }) {
  const detail =
    problem ?? count(scans, "scan") + (unsafe_scans ? `, ${unsafe_scans} on this box only` : "");
  return item({
    href: siteLink(name),
    lead: icon(problem ? "warning" : "map"),
    title: name,
    detail,
  });
}

function askForSite() {
  const more = el(
    "div.stack",
    plotFields(null),
    el(
      "div.row",
      numberField("Voxel (m)", "voxel_m", 0.1),
      numberField("Maximum range (m)", "max_range_m", 100),
    ),
    field("Coordinate system", "crs", {
      placeholder: "EPSG:25832",
      help: "Leave empty to take that of the first scan.",
    }),
  );
  const name = field("Name", "name", { required: true, maxlength: 64 });
  dialog(
    "New site",
    form(
      "Make the site",
      create,
      name,
      targetField(95),
      el("details", el("summary", "Plot and map settings"), more),
    ),
  );
}

async function create(values) {
  const { name, target_pct, voxel_m, max_range_m, crs } = values;
  const wanted = { name, target_pct, voxel_m, max_range_m, crs, plot: plotOf(values) };
  const given = Object.entries(wanted).filter(([, value]) => value !== null && value !== "");
  const site = await send("POST", "/api/sites", Object.fromEntries(given));
  location.assign(`${siteLink(site.name)}#scans`);
}
