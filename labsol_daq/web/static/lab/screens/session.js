import { ask, button, say } from "../../shared/controls.js";
import { byId, fill, h } from "../../shared/dom.js";
import { keptBox } from "../../shared/kept.js";
import { _, dotted, moment } from "../../shared/language.js";
import { formOf, labelled, onEnter } from "../forms.js";
import { go, SCREENS } from "../navigation.js";
import { coolingPanel } from "../readings.js";
import { resultActions } from "../reports.js";
import { consoleAddress, get, hash, post, repeat } from "../requests.js";
import { resultsOf } from "../results.js";
import { lab } from "../status.js";
import { back, badge, fold, link, note, simulatedMark, table, waiting } from "../widgets.js";

const SESSION_PAUSE = 700; // ms

// The session's screen waits for the run to begin, and then leads into its console.
let awaited = null;
export async function begin(request, body) {
  awaited = (await post(request, body)).name;
  go("session", awaited);
}

SCREENS.session = async (name) => {
  const place = h("div.stack");
  let drawn;
  repeat(place, async () => {
    const state = await get("session", { name });
    if (awaited === name && state.card?.running && state.launch !== "starting") {
      awaited = null;
      location.href = consoleAddress(name);
      return false;
    }
    if (awaited === name && state.launch !== "starting") awaited = null;
    // The points are drawn anew only when the session has changed, and not under a reader's hands.
    const seen = JSON.stringify([state.launch, state.card, state.cooling, state.rig_change, state.module_change, state.overdue, lab.worry]);
    if (seen !== drawn || place.dataset.drawn) fill(place, sessionView(name, state));
    drawn = seen;
    return SESSION_PAUSE;
  });
  return [back(_("History"), "#history"), place];
};

function sessionView(name, state) {
  const { card, launch, log } = state;
  if (launch === "starting") return h("section", h("h1", _("Starting the run")), waiting(_("Its console opens in a moment.")));
  const again = !card && link(_("Back"), "#measure");
  const failure = [
    launch === "failed" && note("danger", _("The run did not start."), log, again),
    launch === "called off" && note("info", null, _("The start was called off."), again),
  ];
  if (!card) return failure;
  const facts = dotted(card.serial, moment(card.started), card.sequence, _("{accepted} of {total} points", card));
  const isDone = !card.running && !card.can_resume;
  const next = state.module_file ? hash("module", "like", state.module_file) : "#measure";
  return [
    h(
      "div.row",
      h("div.grow", h("div.row", h("h1", card.module), badge(card), simulatedMark(card.simulated)), h("p.dim", facts)),
      card.accepted > 0 && resultActions([name], isDone ? "primary" : ""),
      !card.running && link(_("Correct the module's details"), hash("correct", name)),
      !card.running && link(_("Console"), consoleAddress(name)),
      !card.running &&
        (card.real
          ? link(`${_("Next module")} →`, next)
          : link(`${lab.has_rig ? _("Measure") : _("Set up the rig")} →`, lab.has_rig ? "#measure" : "#setup")),
    ),
    failure,
    card.running &&
      note(
        "info",
        _("This run is going on."),
        _("It goes on even if you close this page."),
        link(_("Open the console"), consoleAddress(name), "primary"),
      ),
    state.module_change &&
      note(
        "action",
        _("The module's details have been changed since this session began."),
        _("The session goes by the old ones until you correct it. Its journal keeps both."),
        button(_("Correct this session"), "", () => offerCorrection({ name })),
      ),
    card.can_resume &&
      note(
        card.status === "fault" ? "danger" : "action",
        card.message ?? _("The run was cut off before its end."),
        [lab.worry?.session !== name && card.heaters, log && launch !== "failed" && fold(_("What the run printed"), h("pre", log))],
        button(_("Resume the run"), "primary", () => offerResume(name, state)),
      ),
    state.cooling && coolingPanel(() => state.first_temperature ?? undefined),
    resultsOf(name, { locked: card.running }),
  ];
}

SCREENS.correct = async (name) => {
  const form = formOf((await get("correction_form", { name })).fields);
  const review = button(
    _("Show what will change"),
    "primary",
    () => offerCorrection({ name, values: form.values() }, form.saved),
    form.complain,
  );
  onEnter(form, review);
  form.addEventListener("input", () => byId("question").close()); // its preview is out of date
  const leave = () => {
    form.saved();
    go("session", name);
  };
  return [
    back(_("Session"), hash("session", name)),
    h("h1", _("Correct the module's details"), h("small", _("The measurements stay, and the journal keeps the earlier details too."))),
    h("section", form, h("div.row.saving", review, button(_("Cancel"), "", leave))),
  ];
};

// With no `values`, the session takes the module's file as it is today.
async function offerCorrection(body, done = () => {}) {
  const { changes, file } = await post("correct", { ...body, preview: true });
  const alsoFile = h("input", { type: "checkbox", checked: true });
  const by = keptBox("by", h("input"));
  const rows = changes.map(({ label, before, after }) => [label, before || "–", h("b", after || "–")]);
  async function correct() {
    const { problem } = await post("correct", { ...body, by: by.value, file_too: Boolean(file) && alsoFile.checked });
    say(problem ?? _("The session is corrected, and its report is written again."));
    done();
    go("session", body.name);
  }
  ask(
    _("Correct this session"),
    [
      table("", ["", _("Before"), _("After")], rows),
      labelled(_("Your name, for the record"), by),
      file && labelled(_("Change {file} too, for later runs", { file }), alsoFile),
    ],
    { [_("Correct it")]: correct },
  );
}

function offerResume(name, { card, rig_change, overdue }) {
  if (!card.real) return begin("resume", { name });
  const todays = h("input", { type: "checkbox", checked: rig_change === "moved" });
  ask(
    _("Is {module} in the chamber, with the doors closed?", card),
    [
      card.serial && h("p", _("Serial number"), ": ", h("b", card.serial)),
      h("p", _("Resuming switches the heaters on, and measures only the points that are missing.")),
      overdue.length > 0 && note("action", null, overdue.join("\n")),
      rig_change && labelled(_("Use the rig's settings of today, which differ from the session's"), todays),
    ],
    { [_("Yes, resume")]: () => begin("resume", { name, todays_rig: todays.checked }) },
  );
}
