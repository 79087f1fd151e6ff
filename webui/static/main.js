import { siteName } from "./lib/api.js";
import { set, watch } from "./lib/store.js";
import { showHeader } from "./shell/header.js";
import { keepInTouch } from "./shell/link.js";
import { showLobby } from "./shell/lobby.js";
import { showSite } from "./shell/site.js";

set({ online: true, warnings: [], jobs: [], uploads: [], media: [] });
showHeader();
keepInTouch();

let shown = false;
watch(["sites"], ({ sites, summary }) => {
  if (!sites || shown) return;
  shown = true;
  if (siteName && summary) showSite();
  else showLobby();
});
