import { button } from "../../shared/controls.js";
import { fill, h } from "../../shared/dom.js";
import { _, dotted, duration, number } from "../../shared/language.js";
import { formOf, submitter, textField } from "../forms.js";
import { go, SCREENS } from "../navigation.js";
import { coolingPanel } from "../readings.js";
import { get, hash, post } from "../requests.js";
import { distinct } from "../results.js";
import { lab } from "../status.js";
import { back, fold, link, note } from "../widgets.js";
import { begin } from "./session.js";

const picked = { module: null, sequence: null }; // files; they outlast a visit to a form

function welcome() {
  const way = (title, text, action) => h("section", h("h2", title), h("p", text), h("div.row", action));
  return h(
    "div.welcome",
    h("h1", _("Welcome to labsol")),
    h("p", _("It measures the temperature coefficients of photovoltaic modules. All that it saves goes into the folder “{folder}”.", lab)),
    h(
      "div.columns",
      way(
        _("See it work"),
        _(
          "Watch a whole campaign on a simulated bench, in about a minute. It plays by itself at 60 times the real pace, and no instrument is touched.",
        ),
        button(_("Try a simulated bench"), "primary.large", () => begin("demonstrate")),
      ),
      way(
        _("Connect your instruments"),
        _("Choose the scanner, the chamber and the flasher, and test each with live readings."),
        link(_("Set up the rig"), "#setup", "large"),
      ),
    ),
    h("p", _("Do you have measurements already?"), " ", h("a", { href: "#files" }, _("Analyse your own files."))),
  );
}

function option(kind, entry, title, details, aside, change, onchange) {
  const radio = h("input", { type: "radio", name: kind, checked: entry.file === picked[kind], disabled: Boolean(entry.problem) });
  radio.onchange = () => {
    picked[kind] = entry.file;
    onchange();
  };
  return h(
    "div.option",
    h("label", radio, h("span", h("b", title), h("small", entry.problem ?? details)), aside && h("em", aside)),
    link(change, hash(kind, "edit", entry.file), "slight"),
  );
}

const spanOf = (values, unit) =>
  values.length > 0 &&
  `${distinct([Math.min(...values), Math.max(...values)])
    .map((value) => number(value))
    .join("\u2060–\u2060")}\xa0${unit}`;
const timeOf = (sequence) => sequence.seconds && _("about {time}", { time: duration(sequence.seconds) });
const overdueNote = (overdue) => overdue.length > 0 && note("action", null, overdue.join("\n"), link(_("Calibrate"), "#calibrate"));

SCREENS.measure = async () => {
  const state = await get("measure");
  if (state.is_new) return welcome();
  const usable = (entries) => entries.filter((entry) => !entry.problem);
  const chosen = (kind) => usable(state[`${kind}s`]).find((entry) => entry.file === picked[kind]);
  picked.sequence ??= state.chosen;
  for (const kind of ["module", "sequence"]) picked[kind] = (chosen(kind) ?? usable(state[`${kind}s`])[0])?.file;

  const [summary, problem] = [h("div.grow"), h("p.problem", { role: "alert" })];
  const launch = (label, style, rehearse) =>
    button(
      label,
      style,
      () => begin("start", { ...picked, rehearse }),
      (error) => fill(problem, error.message).scrollIntoView({ block: "nearest" }),
    );
  const buttons = [launch(_("Rehearse"), "", true), launch(`▶︎ ${_("Start")}`, "primary.large", false)];
  buttons[0].title = _("Run it on simulated instruments. Nothing is heated.");
  function sumUp() {
    const [module, sequence] = [chosen("module"), chosen("sequence")];
    const isReady = module && sequence && !state.problem;
    for (const each of buttons) each.disabled = !isReady;
    fill(problem);
    fill(
      summary,
      isReady
        ? [
            h("b", dotted(module.name, sequence.title, timeOf(sequence))),
            h("p.dim", _("Start switches the heaters on. Fit the module and close the doors first.")),
            sequence.warning && note("action", null, sequence.warning),
          ]
        : h("p.dim", _("Choose a module and a sequence.")),
    );
  }
  sumUp();

  const moduleOption = (module) =>
    option(
      "module",
      module,
      module.name,
      dotted(
        [module.manufacturer, module.model].filter(Boolean).join(" "),
        module.serial,
        _("{cells} cells", module),
        module.p_mp && `${number(module.p_mp)} W`,
      ),
      null,
      _("Edit"),
      sumUp,
    );
  const sequenceOption = (sequence) =>
    option(
      "sequence",
      sequence,
      sequence.title,
      !sequence.problem && dotted(_("{points} points", sequence), spanOf(sequence.temperatures, "°C"), spanOf(sequence.levels, "W/m²")),
      timeOf(sequence),
      sequence.shipped ? _("Adapt") : _("Edit"),
      sumUp,
    );
  const unfit = state.sequences.filter((sequence) => sequence.problem);
  const { last } = state;
  return [
    state.problem && note("danger", null, state.problem, link(_("Set up"), "#setup")),
    last?.can_resume &&
      !lab.running.length &&
      lab.worry?.session !== last.name &&
      note(
        "info",
        null,
        _("{module} is unfinished, with {accepted} of {total} points.", last),
        link(_("Open it to resume"), hash("session", last.name)),
      ),
    overdueNote(state.overdue),
    state.cooling && !lab.running.length && coolingPanel(() => chosen("sequence")?.temperatures[0]),
    h(
      "div.columns.wide-right",
      h(
        "section",
        h(
          "div.row",
          h("h2.grow", h("span.step", "1"), _("Module")),
          link(`+ ${_("New module")}`, hash("module", "new"), state.modules.length ? "slight" : "primary"),
        ),
        state.modules.length
          ? h("div.options", state.modules.map(moduleOption))
          : h("p.dim", _("Enter the module that you want to measure.")),
      ),
      h(
        "section",
        h("h2", h("span.step", "2"), _("Sequence")),
        h("div.options", usable(state.sequences).map(sequenceOption)),
        unfit.length > 0 && fold(_("Sequences that this rig cannot run"), h("div.options", unfit.map(sequenceOption))),
      ),
    ),
    h("section", h("div.row", h("h2", h("span.step", "3")), summary, buttons), problem),
  ];
};

// `how` is "new", "edit", or "like" for the next of the same type.
async function settingsScreen(kind, how, file, title, remark) {
  const copy = how === "like";
  const { fields } = await get("settings_form", { kind, file, copy });
  const needsTitle = kind === "sequence" && file?.startsWith("shipped:");
  const form = formOf(needsTitle ? [textField("title", _("Name")), ...fields] : fields);
  const save = submitter(form, _("Save"), async ({ title: name, ...values }) => {
    picked[kind] = (await post("save_settings", { kind, file, copy, values, title: name })).file;
    go("measure");
  });
  return [
    back(_("Measure"), "#measure"),
    h("h1", title, h("small", remark)),
    h("section", form, h("div.row.saving", save, link(_("Cancel"), "#measure"))),
  ];
}

SCREENS.module = (how, file) =>
  settingsScreen(
    "module",
    how,
    file,
    how === "edit" ? _("Module") : _("New module"),
    how === "like"
      ? _("The details are those of the last one. Give it a name of its own.")
      : _("Only the name and the cells in series are needed."),
  );
SCREENS.sequence = (how, file) =>
  settingsScreen("sequence", how, file, _("Sequence"), _("What to measure, and when the module is steady enough."));
