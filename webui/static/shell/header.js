import { send, siteName } from "../lib/api.js";
import { byId, el, fill } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { dialog, item, list, square } from "../lib/parts.js";
import { state, watch } from "../lib/store.js";
import { showGuide } from "./guide.js";

export function showHeader() {
  const name = el("span", siteName ?? "Leafsight");
  const home = el(
    "a.button.home",
    { href: "/", title: "All sites" },
    el("img", { src: "/icon.svg", alt: "All sites" }),
    name,
  );
  const link = el("span", { id: "link" });
  const alarm = el("button.alarm", { onclick: showWarnings });
  fill(byId("header"), home, link, alarm, square("Guide", "help", showGuide));

  watch(["warnings"], ({ warnings }) => {
    fill(alarm, icon("warning"), warnings.length).hidden = !warnings.length;
    alarm.ariaLabel = count(warnings.length, "warning");
  });
  watch(["online"], ({ online }) => {
    fill(link, online ? "Live" : "Offline").classList.toggle("lost", !online);
    const text = "No link to the box: this may be out of date. Trying again…";
    fill(byId("offline"), text).hidden = online;
  });
}

function showWarnings() {
  const row = ({ key, message }) => {
    const dismiss = async () => {
      await send("DELETE", `/api/warnings/${encodeURIComponent(key)}`);
      node.remove();
    };
    const node = item({
      lead: icon("warning"),
      title: message,
      after: square("Dismiss", "check", dismiss),
    });
    return node;
  };
  dialog("Warnings", list(state.warnings.map(row)));
}
