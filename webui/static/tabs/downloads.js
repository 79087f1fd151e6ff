// The report and the exports. The box makes each on request, which can take a while or fail.

import { answerOf, follow, inSite, siteName, Unreachable } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { hint, item, list, live, section, toast } from "../lib/parts.js";
import { set, watch } from "../lib/store.js";

const REPORT = {
  name: "report.html",
  title: "Report",
  about: "The verdict, maps and figures, to print",
  available: true,
};
const KEEP_BLOB_MS = 120_000;

export function downloadsSection() {
  follow(
    "exports",
    ["tab", "revision"],
    (s) => s.tab === "site" && [inSite("/exports"), s.revision],
  );
  watch(["exports"], ({ exports }) => set({ downloads: exports.data?.exports ?? [] }));
  return section("Downloads", live(["downloads", "scanned"], rows, el("div")));
}

function rows({ downloads, scanned }) {
  if (!scanned) return hint("Downloads appear with the first scan.");
  const groups = [...new Set(downloads.map(({ group }) => group))];
  const folded = (name) =>
    el(
      "details",
      el("summary", name),
      list(downloads.filter(({ group }) => group === name).map(row)),
    );
  return [list([row({ ...REPORT, url: inSite("/report") })]), groups.map(folded)];
}

function row({ name, title, about, url, available, reason }) {
  if (!available) return item({ lead: icon("close"), title, detail: `Not available: ${reason}` });
  const lead = el("span.busy", icon("download"));
  const onclick = async ({ currentTarget: pressed }) => {
    pressed.disabled = true;
    lead.replaceChildren(el("span.spinner"));
    await save(url, `${siteName}-${name}`).catch((problem) => toast(problem.message));
    lead.replaceChildren(icon("download"));
    pressed.disabled = false;
  };
  return item({ lead, title: `${title} (.${name.split(".").at(-1)})`, detail: about, onclick });
}

async function save(url, download) {
  const cut = () => Promise.reject(new Unreachable());
  const response = await fetch(url).catch(cut);
  if (!response.ok) answerOf(response.status, await response.text());
  const href = URL.createObjectURL(await response.blob().catch(cut));
  el("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_BLOB_MS);
}
