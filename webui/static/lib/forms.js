import { el, fill } from "./dom.js";
import { notice } from "./parts.js";

export function field(label, name, { help, control = "input", ...attributes } = {}, ...children) {
  const input = el(control, { name, autocomplete: "off", ...attributes }, children);
  return el("label.field", el("span", label), input, help && el("small", help));
}

// Plain text, as the number pads of some phones have no minus sign.
export function numberField(label, name, value, { signed = false, ...attributes } = {}) {
  const inputmode = signed ? "text" : "decimal";
  return field(label, name, { value, inputmode, "data-number": label, ...attributes });
}

/** `submit` gets the fields by name; numbers are parsed, and an empty one is null. */
export function form(verb, submit, ...children) {
  const problem = el("div.stack");
  const send = el("button.primary", verb);
  const node = el("form.stack", children, problem, send);
  node.onsubmit = async (event) => {
    event.preventDefault();
    send.disabled = true;
    fill(problem);
    try {
      await submit(Object.fromEntries([...node.querySelectorAll("[name]")].map(entry)));
    } catch (error) {
      fill(problem, notice(error.message)).scrollIntoView({ block: "nearest" });
    } finally {
      send.disabled = false;
    }
  };
  return node;
}

function entry({ name, value, dataset }) {
  const text = value.trim();
  if (!dataset.number) return [name, text];
  if (!text) return [name, null];
  // "368,000" could be either of two numbers, so a comma before three digits is refused.
  if (!/^[-+]?(\d+\.?\d*|\.\d+|\d+,(\d\d?|\d{4,}))$/.test(text)) {
    throw new Error(`${dataset.number}: "${text}" is not a plain number. Write it like 1234.5.`);
  }
  return [name, Number(text.replace(",", "."))];
}
