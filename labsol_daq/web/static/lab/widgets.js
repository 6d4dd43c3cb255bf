import { h } from "../shared/dom.js";
import { _ } from "../shared/language.js";

export const SIMULATED = _("SIMULATED");
const STATES = {
  running: _("Running"),
  complete: _("Complete"),
  incomplete: _("Incomplete"),
  stopped: _("Stopped"),
  interrupted: _("Interrupted"),
  fault: _("Fault"),
  unfinished: _("Cut off"),
  unreadable: _("Unreadable"),
};

export const badge = (card) => h(`span.badge.${card.status}`, STATES[card.status] ?? card.status);
export const note = (tone, title, text, ...actions) => h(`div.note.${tone}`, h("div", title && h("strong", title), text), actions);
export const waiting = (text) => h("p.waiting", text);
export const fold = (title, ...children) => h("details", h("summary", title), children);
export const link = (label, href, style = "") => h(`a.button.${style}`, { href }, label);
export const back = (label, href) => h("a.back", { href }, `← ${label}`);
export const simulatedMark = (simulated) => simulated && h("span.mark", SIMULATED);
export const current = (is) => ({ "aria-current": is ? "true" : null });

// A heading that starts with ">" has figures under it, which are set flush right.
export function table(style, headings, rows) {
  const kind = (place) => (headings[place].startsWith(">") ? "figure" : "");
  const heading = (text, place) => h(`th.${kind(place)}`, text.replace(/^>/, ""));
  const cell = (content, place) => (content?.tagName === "TD" ? content : h(`td.${kind(place)}`, content));
  const line = (row) => h("tr", row.map(cell));
  return h("div.scroll", h(`table.${style}`, h("thead", h("tr", headings.map(heading))), h("tbody", rows.map(line))));
}
