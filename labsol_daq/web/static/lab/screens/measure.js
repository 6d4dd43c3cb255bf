import { ask, button } from "../../shared/controls.js";
import { byId, fill, h } from "../../shared/dom.js";
import { keptObject } from "../../shared/kept.js";
import { _, dotted, duration, number } from "../../shared/language.js";
import { formOf, submitter, textField } from "../forms.js";
import { currentView, go, SCREENS } from "../navigation.js";
import { coolingPanel } from "../readings.js";
import { get, hash, post } from "../requests.js";
import { distinct } from "../results.js";
import { lab } from "../status.js";
import { back, fold, link, note } from "../widgets.js";
import { begin } from "./session.js";

const picked = keptObject("picked", { module: null, sequence: null }); // files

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
  const radio = h("input", {
    type: "radio",
    name: kind,
    checked: entry.file === picked[kind] && !entry.problem,
    disabled: Boolean(entry.problem),
  });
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

const pointsOf = (sequence) => dotted(_("{points} points", sequence), spanOf(sequence.temperatures, "°C"), spanOf(sequence.levels, "W/m²"));
const typeOf = (module) =>
  dotted(
    [module.manufacturer, module.model].filter(Boolean).join(" "),
    _("{cells} cells", module),
    module.p_mp && `${number(module.p_mp)} W`,
  );
const untestedNote = (untested) => untested && note("action", null, untested.text, link(_("Set up"), hash("setup", untested.role)));

function confirmStart(module, sequence, state) {
  const fact = (name, value, more) => [h("span.dim", name), h("p", h("b", value), more && h("small.dim", ` ${more}`))];
  ask(
    state.heats
      ? _("Is {module} in the chamber, with the doors closed?", { module: module.name })
      : _("Is {module} connected?", { module: module.name }),
    [
      h(
        "div.ways",
        fact(_("Module"), module.name, typeOf(module)),
        fact(_("Serial number"), module.serial || _("not given")),
        fact(_("Sequence"), sequence.title, dotted(pointsOf(sequence), timeOf(sequence))),
      ),
      untestedNote(state.untested),
      sequence.warning && note("action", null, sequence.warning),
      state.heats && h("p", _("Starting switches the heaters on.")),
    ],
    { [_("Yes, start")]: () => begin("start", { module: module.file, sequence: sequence.file }) },
  );
}

SCREENS.measure = () => currentView(() => get("measure"), measureView);

function measureView(state) {
  if (state.is_new) return welcome();
  const usable = (entries) => entries.filter((entry) => !entry.problem);
  const listed = (kind) => state[`${kind}s`].find((entry) => entry.file === picked[kind]);
  const chosen = (kind) => (listed(kind)?.problem ? null : listed(kind));
  // A choice that can no longer be run leaves none. Nothing takes its place unasked.
  for (const kind of ["module", "sequence"]) picked[kind] ??= state.chosen[kind] ?? usable(state[`${kind}s`])[0]?.file;

  const [summary, problem] = [h("div.grow"), h("p.problem", { role: "alert" })];
  const complain = (error) => fill(problem, error.message).scrollIntoView({ block: "nearest" });
  const buttons = [
    button(_("Rehearse"), "", () => begin("start", { ...picked, rehearse: true }), complain),
    button(`▶︎ ${_("Start")}`, "primary.large", () => confirmStart(chosen("module"), chosen("sequence"), state)),
  ];
  buttons[0].title = _("Run it on simulated instruments. Nothing is heated.");
  function sumUp() {
    const [module, sequence] = [chosen("module"), chosen("sequence")];
    const isReady = module && sequence && !state.problem;
    for (const each of buttons) each.disabled = !isReady || state.is_busy;
    byId("question").close(); // it may speak of what has just changed
    fill(problem, listed("module")?.problem ?? listed("sequence")?.problem);
    fill(
      summary,
      isReady
        ? [
            h("b", dotted(module.name, sequence.title, timeOf(sequence))),
            h(
              "p.dim",
              state.is_busy
                ? _("A run is going on. Wait for its end, or stop it.")
                : state.heats && _("Start switches the heaters on. Fit the module and close the doors first."),
            ),
            sequence.warning && note("action", null, sequence.warning),
          ]
        : h("p.dim", _("Choose a module and a sequence.")),
    );
  }
  sumUp();

  const moduleOption = (module) => option("module", module, module.name, dotted(module.serial, typeOf(module)), null, _("Edit"), sumUp);
  const sequenceOption = (sequence) =>
    option(
      "sequence",
      sequence,
      sequence.title,
      !sequence.problem && pointsOf(sequence),
      timeOf(sequence),
      sequence.shipped ? _("Adapt") : _("Edit"),
      sumUp,
    );
  const unfit = state.sequences.filter((sequence) => sequence.problem && sequence.shipped);
  const { last } = state;
  return [
    state.problem && note("danger", null, state.problem, link(_("Set up"), "#setup")),
    last?.can_resume &&
      !state.is_busy &&
      lab.worry?.session !== last.name &&
      note(
        "info",
        null,
        _("{module} is unfinished, with {accepted} of {total} points.", last),
        link(_("Open it to resume"), hash("session", last.name)),
      ),
    untestedNote(state.untested),
    overdueNote(state.overdue),
    state.cooling && !state.is_busy && coolingPanel(() => chosen("sequence")?.temperatures[0]),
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
        h("div.options", state.sequences.filter((sequence) => !unfit.includes(sequence)).map(sequenceOption)),
        unfit.length > 0 && fold(_("Sequences that this rig cannot run"), h("div.options", unfit.map(sequenceOption))),
      ),
    ),
    h("section", h("div.row", h("h2", h("span.step", "3")), summary, buttons), problem),
  ];
}

// `how` is "new", "edit", or "like" for the next of the same type.
async function settingsScreen(kind, how, file, title, remark) {
  const copy = how === "like";
  const { fields, name } = await get("settings_form", { kind, file, copy });
  const form = formOf(kind === "sequence" ? [textField("title", _("Name"), name ?? ""), ...fields] : fields);
  const save = submitter(form, _("Save"), async ({ title: _typed, ...values }) => {
    picked[kind] = (await post("save_settings", { kind, file, copy, values, title: form.control("title")?.value })).file;
    go("measure");
  });
  const leave = () => {
    form.saved();
    go("measure");
  };
  const remove = () =>
    ask(
      _("Delete “{name}”?", { name }),
      h("p", _("Its sessions stay as they are. The file is moved to .workbench/deleted in the lab's folder.")),
      { [_("Delete")]: () => post("delete_settings", { kind, file }).then(leave) },
    );
  return [
    back(_("Measure"), "#measure"),
    h("h1", title, h("small", remark)),
    h(
      "section",
      form,
      h("div.row.saving", save, button(_("Cancel"), "", leave), h("span.grow"), name && button(_("Delete"), "slight", remove)),
    ),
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
