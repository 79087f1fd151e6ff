// The box itself: a second phone, its checks and its log.

import { inSite, send } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { confirmThen, dialog, hint, item, list, section } from "../lib/parts.js";
import { state } from "../lib/store.js";
import { answerSlot } from "../shell/card.js";

export function boxSection() {
  const opening = (title, url, draw) => () => {
    const slot = answerSlot("Asking the box…", draw);
    dialog(title, slot.node);
    slot.load(url);
  };
  const row = (symbol, title, url, draw) =>
    item({ lead: icon(symbol), title, onclick: opening(title, url, draw) });
  const text =
    "The map is traced again from the kept scans. This mends a damaged site, and takes as long as adding them did.";
  const rebuild = () =>
    confirmThen("Rebuild the map?", text, "Rebuild", () => send("POST", inSite("/rebuild")));
  return section(
    `This box: ${state.boxName}`,
    list([
      row("plus", "Add a phone", "/api/access", access),
      row("check", "Check the box", "/api/doctor", checks),
      row("clock", "Log", "/api/log?limit=100", log),
      item({ lead: icon("map"), title: "Rebuild the map", onclick: rebuild }),
    ]),
  );
}

function access({ required, code, url }) {
  if (!required)
    return hint(
      "This page is served to this computer only. For phones, start the box with --host 0.0.0.0.",
    );
  return [
    el("img.qr", { src: "/api/access/qr.svg", alt: "QR code of the address and the access code" }),
    el("p", `Scan this, or open ${new URL(url).origin} and enter:`),
    el("h1", code),
  ];
}

function checks({ checks }) {
  const row = ({ name, state, found, remedy }) =>
    item({
      lead: icon(state === "ok" ? "check" : "warning"),
      title: sentence(name),
      detail: [found, remedy].filter(Boolean).join(". "),
    });
  return list(checks.map(row));
}

function log({ events }) {
  const row = ({ unix_time_s, level, site, message }) => {
    const when = unix_time_s ? new Date(unix_time_s * 1000).toLocaleString() : "clock not set";
    return item({
      lead: icon(level === "info" ? "info" : "warning"),
      title: message,
      detail: [when, site].filter(Boolean).join(", "),
    });
  };
  return list(events.map(row)) || hint("Nothing has happened yet.");
}
