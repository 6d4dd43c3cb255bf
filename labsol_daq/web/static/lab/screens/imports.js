import { ask, button, report, say } from "../../shared/controls.js";
import { fill, h } from "../../shared/dom.js";
import { _, dotted, fixed, moment, precise } from "../../shared/language.js";
import { choiceOf, formOf, labelled, submitter } from "../forms.js";
import { go, placeOnShow, SCREENS } from "../navigation.js";
import { resultActions } from "../reports.js";
import { get, hash, later, post, put } from "../requests.js";
import { KEY_POINTS, resultsOf } from "../results.js";
import { back, current, fold, link, note, table } from "../widgets.js";

const isJunk = (path) => path.split("/").some((part) => /^(\.|~\$|thumbs\.db$|desktop\.ini$)/i.test(part));
const isSettings = (file) => /\.toml$/i.test(file);
export const titleOf = (name) => name.replace(/^imports\//, "").replace(/-\d{8}-\d{6}(-\d+)?$/, "");
let refusals = []; // of the latest drop, for the screen that shows it

// Each file with its path within what was dropped. A dropped folder is walked.
async function filesIn(entries, most) {
  const found = [];
  for (const entry of entries) {
    if (found.length > most) break;
    if (isJunk(entry.name)) continue;
    if (entry.isFile) found.push([entry.fullPath.slice(1), await new Promise((done, fail) => entry.file(done, fail))]);
    else {
      const reader = entry.createReader();
      const next = () => new Promise((done, fail) => reader.readEntries(done, fail));
      for (let batch = await next(); batch.length; batch = await next()) entries.push(...batch);
    }
  }
  return found;
}

// Into the drop `name`, or into a new one.
async function upload(gather, name, screen = "dropped") {
  const { largest, most } = await get("imports", {}, null);
  const files = (await gather(most)).filter(([path]) => !isJunk(path));
  if (!files.length) return;
  if (files.length > most) throw new Error(_("At most {most} files can be dropped together.", { most }));
  name ??= (await post("new_import", { title: files[0][0].split("/")[0].replace(/\.\w+$/, "") })).name;
  refusals = [];
  for (const [place, [file, body]] of files.entries()) {
    say(_("Copying file {place} of {count}…", { place: place + 1, count: files.length }));
    try {
      if (body.size > largest) throw new Error(_("{file}: is over {most} MB.", { file, most: largest / 1e6 }));
      await put("upload", { name, file }, body);
    } catch (error) {
      refusals.push(error.message);
    }
  }
  say("");
  if (screen === "dropped" || refusals.length) go("dropped", name);
  else go(screen, name, files[0][0]);
}

// For Set up: one file from the flasher, to be pointed at.
export function samplePicker() {
  const input = h("input", { type: "file", hidden: true });
  input.onchange = () => upload(() => [...input.files].map((file) => [file.name, file]), null, "teach").catch(report);
  return [button(_("Choose a sample file"), "", () => input.click()), input];
}

function filePicker(label, style, name, webkitdirectory = false) {
  const input = h("input", { type: "file", multiple: true, hidden: true, webkitdirectory });
  const chosen = () => [...input.files].map((file) => [file.webkitRelativePath || file.name, file]);
  input.onchange = () => upload(chosen, name).catch(report);
  return [button(label, style, () => input.click()), input];
}

// Anywhere on the page, since a browser would else leave the page to show the file.
export function takeDrops() {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  document.addEventListener("dragover", (event) => {
    if (hasFiles(event)) event.preventDefault();
    document.body.classList.toggle("dragging", hasFiles(event));
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  document.addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    if (!hasFiles(event)) return;
    event.preventDefault();
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    const plain = [...event.dataTransfer.files].map((file) => [file.name, file]);
    const [screen, name] = placeOnShow();
    const gather = (most) => (entries.length ? filesIn(entries, most) : plain);
    const isSample = screen === "setup" && name === "tracer" && plain.length === 1;
    upload(gather, screen === "dropped" ? name : null, isSample ? "teach" : "dropped").catch(report);
  });
}

SCREENS.files = async () => {
  const { imports } = await get("imports");
  const remove = (name) =>
    ask(
      _("Remove “{name}”?", { name: titleOf(name) }),
      h("p", _("The copies in the lab's folder and their results are deleted. The files that you dropped stay where they were.")),
      { [_("Remove")]: () => post("remove_import", { name }).then(() => go("files")) },
    );
  const row = ({ name, started }) => [
    h("a", { href: hash("dropped", name) }, titleOf(name)),
    moment(started),
    button(_("Remove"), "slight", () => remove(name)),
  ];
  return [
    h("h1", _("Own files"), h("small", _("Coefficients and a report from measurements that were made without labsol."))),
    h(
      "section.drop",
      h("h2", _("Drop files or a folder here")),
      h(
        "p.dim",
        _(
          "I-V curves, tables of key points and temperature logs, as text, CSV, Excel or JSON. They are copied into the lab's folder, and never leave this PC.",
        ),
      ),
      h("div.row", filePicker(_("Choose files"), "primary"), filePicker(_("Choose a folder"), "", null, true)),
    ),
    imports.length > 0 && h("section", table("", [_("Dropped earlier"), _("Date"), ">"], imports.map(row))),
  ];
};

SCREENS.dropped = async (name) => {
  const { files, fields } = await get("dropped_files", { name });
  const [form, seen, questions] = [formOf(fields), h("div"), h("div.stack")];
  const chooser = choiceOf(
    files,
    files.find((file) => !isSettings(file)),
  );
  const pointing = (file, style = "") => link(_("Point at the columns"), hash("point", name, file), style);
  function inspect() {
    const file = chooser.value;
    const understood = async () => understanding(await get("understood", { name, file }));
    const remove = () =>
      ask(
        _("Remove “{name}”?", { name: file }),
        h("p", _("Only the copy in the lab's folder is deleted. Its exclusions hold again if it comes back.")),
        { [_("Remove")]: () => post("remove_file", { name, file }).then(() => go("dropped", name)) },
      );
    const actions = h("div.row", !isSettings(file) && pointing(file, "slight"), button(_("Remove this file"), "slight", remove));
    fill(seen, file && h("div.stack", actions, !isSettings(file) && later(_("Reading…"), understood)));
  }
  function showQuestions({ questions: open, count, guesses }) {
    fill(
      questions,
      open.map(([file, text]) => note("danger", null, text, pointing(file))),
      count > open.length && h("p.dim", _("{count} more files have a question.", { count: count - open.length })),
      guesses.map(([file, text]) => note("action", null, text, link(_("Check and confirm"), hash("point", name, file)))),
    );
  }
  const askAgain = () => files.length && get("open_questions", { name }).then(showQuestions, () => {});
  askAgain();
  chooser.onchange = inspect;
  inspect();
  const analyse = submitter(form, _("Analyse"), async (values) => {
    await post("save_reading", { name, values });
    form.saved();
    inspect();
    askAgain();
    await post("analyse", { name });
    go("analysed", name);
  });
  const refused = refusals.splice(0);
  return [
    back(_("Own files"), "#files"),
    h(
      "div.row",
      h("h1.grow", titleOf(name), h("small", _("files: {count}", { count: files.length }))),
      filePicker(_("Add files"), "", name),
    ),
    refused.length > 0 && note("danger", _("Some files were not taken."), refused.slice(0, 5).join("\n")),
    questions,
    h(
      "div.columns.wide-left.top",
      h("section", h("h2", _("What was understood")), files.length > 0 && labelled(_("File"), chooser), seen),
      h("section", h("h2", _("What the files do not say"), h("small", _("all optional"))), form, h("div.row", analyse)),
    ),
  ];
};

const QUANTITY_NAMES = {
  voltage: _("voltage"),
  current: _("current"),
  irradiance: _("irradiance"),
  temperature: _("temperature"),
  time: _("time"),
  date: _("date"),
  module: _("module"),
  serial: _("serial number"),
  ff: "FF",
  ...Object.fromEntries(Object.entries(KEY_POINTS).map(([key, [symbol]]) => [key, symbol])),
};

function understanding({ problem, tables, curves, curve_count, rows, logs, warnings, layout, was_pointed_at }) {
  if (problem) return note("danger", _("This file was not understood."), problem);
  const named = (quantity) => QUANTITY_NAMES[quantity] ?? quantity;
  const found = [
    curve_count > 0 && _("I-V curves: {count}", { count: curve_count }),
    rows > 0 && _("Rows of key points: {count}", { count: rows }),
    ...logs.map((log) => _("A temperature log of {scans} scans", log)),
  ];
  const column = ({ heading, first, quantity, unit, why }) => [
    heading,
    h("span.dim", first),
    h("span", { title: why }, quantity ? h("b", named(quantity), unit && `, ${unit}`) : h("span.dim", _("ignored"))),
  ];
  const curveRow = (curve) => [
    fixed(curve.irradiance, 0),
    fixed(curve.temperature, 1),
    ...["i_sc", "v_oc", "p_mp"].map((key) => precise(curve[key], 4)),
  ];
  return [
    note("good", dotted(...found), was_pointed_at && _("It is read like a file whose columns were pointed at.")),
    warnings.length > 0 && note("action", null, warnings.join("\n")),
    curves.length > 0 && table("", [">W/m²", ">°C", ">Isc, A", ">Voc, V", ">Pmp, W"], curves.map(curveRow)),
    tables.map(({ columns, conditions }) => [
      columns.length > 0 && table("", [_("Column"), _("First value"), _("Read as")], columns.slice(0, 40).map(column)),
      conditions.length > 0 &&
        h("p.dim", _("Stated"), ": ", dotted(...conditions.map(({ quantity, text }) => `${named(quantity)} ${text}`))),
    ]),
    layout && fold(_("A layout file that reads the same"), h("pre", layout)),
  ];
}

SCREENS.analysed = async (name) => [
  back(_("What was understood"), hash("dropped", name)),
  h("div.row", h("h1.grow", titleOf(name)), link(_("Module details"), hash("details", name, 0)), resultActions([name], "primary")),
  resultsOf(name),
];

SCREENS.details = async (name, place = "0") => {
  const { modules, fields } = await get("module_details", { name, module: place });
  const form = formOf(fields);
  const save = submitter(form, _("Save"), async (values) => {
    await post("save_module_details", { name, module: +place, values });
    form.saved();
    await post("analyse", { name });
    say(_("Saved."));
    if (+place + 1 < modules.length) go("details", name, +place + 1);
    else go("analysed", name);
  });
  const tab = (module, n) => h("a.button", { href: hash("details", name, n), ...current(n === +place) }, module);
  return [
    back(titleOf(name), hash("analysed", name)),
    h("h1", _("Module details"), h("small", _("What is left empty stays as the files have it."))),
    modules.length > 1 && h("div.tabs", modules.map(tab)),
    h("section", form, h("div.row.saving", save)),
  ];
};
