// The pieces that every view is built from.

import { byId, el, fill } from "./dom.js";
import { number } from "./format.js";
import { icon } from "./icons.js";
import { watch } from "./store.js";

let toastTimer;

export function toast(text) {
  fill(byId("toast"), text).hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), 2500 + 50 * text.length);
}

/** A button that cannot be pressed twice while its work runs, and says why that failed. */
export function button(label, work, { kind = "", symbol = null } = {}) {
  const words = kind === "square" ? { "aria-label": label, title: label } : {};
  const node = el("button", { type: "button", class: kind, ...words }, symbol && icon(symbol));
  if (kind !== "square") node.append(label);
  node.onclick = async () => {
    try {
      const running = work();
      node.disabled = running instanceof Promise;
      await running;
    } catch (problem) {
      toast(problem.message);
    } finally {
      node.disabled = false;
    }
  };
  return node;
}

export const square = (label, symbol, work) => button(label, work, { kind: "square", symbol });
/** A square button that opens a list of choices; `labels` are by value. */
export function menu(title, labels, choose) {
  const options = Object.entries(labels).map(([value, label]) => el("option", { value }, label));
  const select = el(
    "select",
    { "aria-label": title, title, onchange: () => choose(select.value) },
    options,
  );
  return { select, node: el("div.button.square.menu", icon("layers"), select) };
}

export const section = (title, ...children) => el("section.stack", el("h2", title), children);
export const busy = (text) => el("div.busy", el("span.spinner"), text);
export const notice = (text) =>
  el("div.notice", { role: "alert" }, icon("warning"), el("span", text));
export const hint = (text, symbol = "info") =>
  el("div.notice.calm", icon(symbol), el("span", text));
export const list = (items) => items.length > 0 && el("ul.list", items);

/** A row of a list, which may be pressed (`onclick`), followed (`href`) or end in a button. */
export function item({ lead, title, detail, after, ...action }) {
  const words = el("span.words", el("b", title), detail && el("small", detail));
  const name = action.href ? "a" : action.onclick ? "button" : "div";
  const onward = name !== "div" && !after && icon("chevron");
  return el("li", el(`${name}.item`, action, lead, words, onward), after);
}

/** Each is a label, a value and, if there is one, a remark. */
export function figures(...entries) {
  const tiles = entries.map(([label, value, remark]) =>
    el("div", el("dt", label), el("dd", value, remark && el("small", remark))),
  );
  return el(`dl.figures${{ 2: ".two", 4: ".four" }[entries.length] ?? ""}`, tiles);
}

export function facts(pairs) {
  const given = Object.entries(pairs).filter(([, value]) => value);
  return el(
    "dl.facts",
    given.map(([name, value]) => [el("dt", name), el("dd", value)]),
  );
}

export function swatches(colours) {
  const one = ([label, background]) => el("span", el("i", { style: { background } }), label);
  return el("div.legend", Object.entries(colours).map(one));
}

export function ramps(legend) {
  const one = ({ label, unit, low, high, colours }) => {
    const bar = el("i.ramp", { style: { background: `linear-gradient(90deg, ${colours})` } });
    return el("span", el("b", label), number(low), bar, number(high, 0, unit));
  };
  return el("div.legend", legend.map(one));
}

/** An element that is drawn again whenever one of the keys changes. */
export function live(keys, draw, node = el("div.stack")) {
  watch(keys, (state) => fill(node, draw(state)));
  return node;
}

export function dialog(title, ...children) {
  const heading = el("h2", { tabindex: -1, autofocus: true }, title);
  const head = el(
    "div.spread",
    heading,
    square("Close", "close", () => node.close()),
  );
  const node = el("dialog", { "aria-label": title }, el("div.stack", head, children));
  node.onclose = () => node.remove();
  document.body.append(node);
  node.showModal();
  return node;
}

/** Ask before something that cannot be undone. */
export function confirmThen(title, text, verb, work) {
  const agree = async () => {
    node.close();
    await work();
  };
  const choices = [button("Cancel", () => node.close()), button(verb, agree, { kind: "danger" })];
  const node = dialog(title, el("p", text), el("div.row", choices));
}
