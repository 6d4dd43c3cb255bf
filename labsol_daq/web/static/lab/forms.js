import { button, say } from "../shared/controls.js";
import { fill, h } from "../shared/dom.js";
import { keep, recall } from "../shared/kept.js";
import { _, known } from "../shared/language.js";
import { showScreen } from "./navigation.js";
import { fold, note } from "./widgets.js";

let lastId = 0;

// A control with its label, its hint and a place for what is wrong with it.
// A hint that only adds to a plain label is shown while its control is in use.
export function labelled(label, control, hint, { whole = false, plain = false } = {}) {
  control.id = `control-${++lastId}`;
  const isFlag = control.type === "checkbox";
  const title = h("label", { htmlFor: control.id, title: plain ? hint : null }, isFlag && control, label);
  return h(
    `div.field.${isFlag ? "whole.flag" : whole ? "whole" : ""}`,
    title,
    h(
      "div",
      !isFlag && control,
      h(`small.${plain && !isFlag ? "tip" : ""}`, !(plain && isFlag) && hint),
      h("p.problem", { role: "alert" }),
    ),
  );
}

export function choiceOf(choices, value, empty, titles = CHOICE_NAMES) {
  const names = [...new Set([...(known(empty) ? [""] : []), ...choices, ...(value ? [value] : [])])];
  return h(
    "select",
    names.map((name) => h("option", { value: name, selected: name === value }, name ? (titles[name] ?? name) : empty)),
  );
}

const CHOICE_NAMES = Object.assign(Object.create(null), {
  "glass-backsheet": _("glass and backsheet"),
  "glass-glass": _("glass and glass"),
  other: _("other"),
  perovskite: _("perovskite"),
  one: _("one"),
  both: _("both"),
  "day-first": _("day first"),
  "month-first": _("month first"),
  "year-first": _("year first"),
  sensors: _("Sensors"),
  scanner: _("Scanner"),
  chamber: _("Chamber"),
  tracer: _("Flasher"),
});

const read = (control) => (control.type === "checkbox" ? control.checked : control.value);

// A table of two columns has one heading. In a wider one each control has its own label.
function cellsOf({ label, columns, value: rows }) {
  const [lines, controls, isWide] = [h("div.cells", { role: "group", "aria-label": label }), new Set(), columns.length > 2];
  const line = (cells) => {
    const own = columns.map((column, place) =>
      Object.assign(controlOf({ ...column, value: cells[place] ?? column.value }), { ariaLabel: column.label }),
    );
    controls.add(own);
    const remove = h("button.slight", { type: "button", title: _("Remove"), onclick: () => controls.delete(own) && row.remove() }, "✕");
    const row = isWide
      ? h(
          "div.wide",
          h(
            "div.fields",
            own.map((control, place) => labelled(columns[place].label, control)),
          ),
          remove,
        )
      : h("div", own, remove);
    return row;
  };
  const add = h("button.slight", { type: "button", onclick: () => add.before(line([])) }, `+ ${_("Add")}`);
  fill(
    lines,
    !isWide &&
      h(
        "div",
        columns.map((column) => h("small", column.label)),
        h("span"),
      ),
    rows.map(line),
    add,
  );
  return Object.defineProperty(lines, "value", { get: () => [...controls].map((own) => own.map(read)) });
}

function controlOf(field) {
  const { kind, value } = field;
  const text = { value, placeholder: field.default, spellcheck: false, autocomplete: "off" };
  if (kind === "flag") return h("input", { type: "checkbox", checked: value });
  if (kind === "pairs" || kind === "rows") return cellsOf(field);
  if (kind === "date") return h("input", { type: "date", value });
  if (kind === "grid" || kind === "lines") return h("textarea", { ...text, rows: Math.max(2, value.split("\n").length) });
  if (kind !== "choice") return h("input", text);
  const usual = field.default ? _("{choice} (default)", { choice: CHOICE_NAMES[field.default] ?? field.default }) : "";
  return choiceOf(field.choices, value, field.required && value ? null : usual);
}

// Another language shows the same number with another mark.
const alike = (one, other) => one.replaceAll(",", ".") === other.replaceAll(",", ".");

// Gives an element with `values`, which are those that were changed, and `complain`.
// Until they are saved they are kept as a draft, which gives way only to a value saved since.
export function formOf(fields) {
  const place = `draft ${location.hash} ${fields.map((field) => field.key)}`;
  const draft = recall(place) ?? {};
  const entries = fields.map((field) => {
    const first = JSON.stringify(read(controlOf(field)));
    const [was, typed] = Object.hasOwn(draft, field.key) ? draft[field.key] : [first, field.value];
    const control = Object.assign(controlOf({ ...field, value: alike(was, first) ? typed : field.value }), { name: field.key });
    const whole = ["grid", "pairs", "rows", "list", "path", "toml"].includes(field.kind) || ["resource", "statement"].includes(field.key);
    const hint = [field.description, field.kind === "list" && _("Put a semicolon between the numbers.")].filter(Boolean).join(" ");
    return { field, control, first, box: labelled(field.label, control, hint, { whole, plain: field.label !== field.key }) };
  });
  const changed = () => entries.filter(({ control, first }) => JSON.stringify(read(control)) !== first);
  const discard = () => {
    form.saved();
    showScreen();
  };
  const unsaved = h(
    "div",
    changed().length > 0 &&
      note("action", null, _("This form has changes that are not saved yet."), button(_("Discard them"), "slight", discard)),
  );
  const problem = h("p.problem", { role: "alert" });
  const form = h("div.stack", unsaved, boxesOf(entries.filter(({ field }) => !field.folded)), foldsOf(entries), problem);
  const reveal = ({ box }) => {
    for (let around = box.closest("details"); around; around = around.parentNode.closest("details")) around.open = true;
  };
  changed().forEach(reveal);
  const keepDraft = () =>
    keep(place, Object.fromEntries(changed().map(({ field, control, first }) => [field.key, [first, read(control)]])));
  for (const event of ["input", "click"]) form.addEventListener(event, keepDraft);
  form.control = (key) => entries.find(({ field }) => field.key === key)?.control;
  form.isChanged = () => changed().length > 0;
  form.values = () => {
    form.complain({});
    return Object.fromEntries(changed().map(({ field, control }) => [field.key, read(control)]));
  };
  // Once it is saved, going back to the earlier value is a change.
  form.saved = () => {
    for (const entry of entries) entry.first = JSON.stringify(read(entry.control));
    keepDraft();
    fill(unsaved);
  };
  form.complain = ({ field: key, message }) => {
    const related = (one, other) => `${one}.`.startsWith(`${other}.`);
    const blamed = key && entries.find(({ field }) => related(key, field.key) || related(field.key, key));
    for (const entry of entries) {
      fill(entry.box.lastChild.lastChild, entry === blamed && message);
      entry.control.ariaInvalid = entry === blamed ? "true" : null;
    }
    fill(problem, !blamed && message && (key ? `${key}: ${message}` : message));
    if (blamed) reveal(blamed);
    if (message) (blamed ? blamed.box : problem).scrollIntoView({ block: "nearest" });
    if (blamed) blamed.control.focus();
  };
  return form;
}

const boxesOf = (entries) =>
  h(
    "div.fields",
    entries.map(({ box }) => box),
  );

// Keys with no plain name, such as a driver's registers and commands, lie a fold deeper, table by table.
function foldsOf(entries) {
  const folded = entries.filter(({ field }) => field.folded);
  const raw = folded.filter(({ field }) => field.label === field.key);
  const tableOf = ({ field }) => field.key.split(".").slice(0, -1)[0] ?? "";
  const table = (name) => boxesOf(raw.filter((entry) => tableOf(entry) === name));
  const tables = [...new Set(raw.map(tableOf))].filter(Boolean).map((name) => fold(name, table(name)));
  const deeper = raw.length > 0 && fold(_("For experts: the remaining keys of the settings file"), tables, table(""));
  return folded.length > 0 && fold(_("More settings"), boxesOf(folded.filter((entry) => !raw.includes(entry))), deeper);
}

// The button that saves a form. Enter in one of its boxes presses it.
export function submitter(form, label, act, style = "primary") {
  const element = button(
    label,
    style,
    async () => {
      await act(form.values());
      form.saved();
    },
    form.complain,
  );
  onEnter(form, element);
  return element;
}

export function onEnter(place, pressed) {
  place.addEventListener("keydown", ({ key, target }) => key === "Enter" && target.tagName === "INPUT" && pressed.click());
}

export const textField = (key, label, value = "", description = "") => ({
  key,
  label,
  value,
  description,
  kind: "text",
  default: "",
  folded: false,
});

export function savedForm(title, fields, save) {
  const form = formOf(fields);
  return h(
    "section",
    title && h("h2", title),
    form,
    h(
      `div.row.${title ? "" : "saving"}`,
      submitter(form, _("Save"), async (values) => {
        await save(values);
        say(_("Saved."));
      }),
    ),
  );
}
