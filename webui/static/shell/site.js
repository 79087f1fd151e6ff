// One site: the verdict, the map or the 3D view, and a panel for each tab.

import { prepareForTaps } from "../cards/look.js";
import { showCloud } from "../cloud/view.js";
import { follow, inSite, settled, siteName } from "../lib/api.js";
import { byId, el, fill } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { set, watch } from "../lib/store.js";
import { showControls } from "../map/controls.js";
import { showCrowns } from "../map/crowns.js";
import { showLayers } from "../map/layers.js";
import { makeMap } from "../map/map.js";
import { showMarks } from "../map/marks.js";
import { showTrack } from "../map/track.js";
import { drivePanel } from "../tabs/drive.js";
import { scansPanel } from "../tabs/scans.js";
import { sitePanel } from "../tabs/site.js";
import { cloudPanel, surveyPanel } from "../tabs/survey.js";
import { treesPanel } from "../tabs/trees.js";
import { closeCard } from "./card.js";
import { showVerdict } from "./verdict.js";

const TABS = {
  map: ["Map", "map", surveyPanel],
  "3d": ["3D", "cube", cloudPanel],
  trees: ["Trees", "tree", treesPanel],
  scans: ["Scans", "tripod", scansPanel],
  drive: ["Drive", "route", drivePanel],
  site: ["Site", "sliders", sitePanel],
};

export function showSite() {
  document.title = `${siteName}: Leafsight`;
  byId("site").hidden = byId("tabs").hidden = false;
  set({ tab: tabInAddress(), band: null, chosenLayer: null });
  followAnswers();
  showVerdict();
  showTabs();
  for (const show of [
    makeMap,
    showLayers,
    showControls,
    showMarks,
    showCrowns,
    showTrack,
    showCloud,
  ])
    show();
  prepareForTaps();
  addEventListener("hashchange", () => {
    closeCard();
    set({ tab: tabInAddress() });
  });
}

function tabInAddress() {
  return Object.keys(TABS).find((tab) => `#${tab}` === location.hash) ?? "map";
}

/** A browser holds six connections at most, so the slow questions take turns. */
function followAnswers() {
  follow("plan", ["revision"], (s) => [inSite("/plan"), s.revision]);
  follow("notes", ["events"], (s) => [inSite("/notes"), s.events]);
  follow("verdict", ["revision"], (s) => [inSite("/verdict"), s.revision]);
  watch(["plan"], ({ plan }) =>
    set({ posed: Boolean(plan.data?.stations.length || plan.data?.tracks.length) }),
  );
  follow("coverage", ["revision", "posed"], (s) => s.posed && [inSite("/coverage"), s.revision]);
  follow(
    "banded",
    ["revision", "band"],
    (s) => s.band && [inSite("/coverage", { height: s.band }), s.revision],
  );
  follow(
    "suggest",
    ["verdict"],
    (s) => settled(s.verdict) && s.verdict.data.next && [inSite("/suggest"), s.revision],
  );
  follow(
    "trees",
    ["revision", "tab"],
    (s) => s.tab === "trees" && s.scanned && [inSite("/trees"), s.revision],
  );
}

function showTabs() {
  for (const [tab, [label, symbol, makePanel]] of Object.entries(TABS)) {
    const [panel, badge] = [makePanel(), el("span.count", { hidden: true })];
    const link = el("a", { href: `#${tab}`, onclick: closeCard }, icon(symbol), label, badge);
    byId("tabs").append(link);
    byId("panels").append(panel);
    watch(["tab"], (state) => {
      panel.hidden = state.tab !== tab;
      link.ariaCurrent = panel.hidden ? null : "page";
    });
    watch(["jobs", "uploads", "driving", "media"], (state) => {
      fill(badge, badgeText(tab, state)).hidden = !badge.textContent;
    });
  }
  watch(["tab"], ({ tab }) => {
    byId("site").dataset.tab = tab;
    byId("site").scrollTop = byId("side").scrollTop = 0;
  });
}

function badgeText(tab, { jobs, uploads, media, driving }) {
  if (tab === "drive") return driving && "on";
  const open = jobs.filter((job) => job.state !== "done").length + uploads.length + media.length;
  return tab === "scans" && open > 0 && open;
}
