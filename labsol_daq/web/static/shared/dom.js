import { known } from "./language.js";

// Text reaches the page only as text nodes, so a module's name or a file's heading is never markup.

/** @returns {any} */
export const byId = (id) => document.getElementById(id);
const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

// As in h("p.dim", { title }, "text"). The properties may be left out, and so is a false child.
/** @returns {any} */
export function h(name, ...children) {
  const [tag, ...classes] = name.split(".").filter(Boolean);
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [key, value] of Object.entries(children[0]?.constructor === Object ? children.shift() : {})) {
    if (!known(value)) continue;
    if (key.startsWith("--")) element.style.setProperty(key, value);
    else if (key.includes("-") || key === "list") element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...present(children));
  return element;
}

/** @returns {any} */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (name === "onclick") element.onclick = value;
    else element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

export function fill(element, ...children) {
  delete element.dataset.drawn;
  element.replaceChildren(...present(children));
  return element;
}

// What is unchanged is left alone, which keeps a selection, and a button under a finger.
export function refresh(element, ...children) {
  const fresh = h("div", ...children);
  if (element.dataset.drawn !== fresh.innerHTML) {
    element.dataset.drawn = fresh.innerHTML;
    element.replaceChildren(...fresh.childNodes);
  }
}
