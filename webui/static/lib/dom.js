// Every element is made here. Strings become text nodes, so no name or note can become markup.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

/** `el("p.soft", {title: "x"}, "text", child)`. Children may be lists, or false for none. */
export function el(spec, ...rest) {
  return build((name) => document.createElement(name), spec, rest);
}

export function svg(spec, ...rest) {
  return build((name) => document.createElementNS(SVG, name), spec, rest);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

function build(create, spec, rest) {
  const [name, ...classes] = spec.split(".");
  const node = create(name);
  if (classes.length) node.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key === "style") Object.assign(node.style, value);
    else if (key.startsWith("on")) node[key] = value;
    else if (value !== false && value != null) node.setAttribute(key, value === true ? "" : value);
  }
  return fill(node, rest);
}
