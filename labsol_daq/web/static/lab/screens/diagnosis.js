import { button, say } from "../../shared/controls.js";
import { fill, h, refresh } from "../../shared/dom.js";
import { _ } from "../../shared/language.js";
import { choiceOf, formOf, labelled, onEnter, textField } from "../forms.js";
import { download, get, hash, post, repeat } from "../requests.js";
import { fold, link, note, waiting } from "../widgets.js";

const PROGRESS_PAUSE = 700; // ms
const ROLES = { scanner: _("Scanner"), chamber: _("Chamber"), tracer: _("Flasher") };

// Empty unless the saved chamber is on Modbus. `onSaved` is called once the rig file has changed.
export async function registerFinder(onSaved) {
  const { zones } = await get("probe_state");
  if (!zones.length) return null;
  const [zone, outcome] = [choiceOf(zones, zones[0], null, {}), h("div.stack")];
  const fields = [
    textField("temperature", _("Temperature (°C)")),
    textField("setpoint", _("Set point (°C)")),
    textField("power", _("Power (%), if it is shown")),
    { ...textField("registers", _("Registers to search"), "", _("Such as 0-999, in place of the usual ones.")), folded: true },
  ].map((field) => ({ ...field, key: `panel.${field.key}` }));
  const form = formOf(fields);
  const complain = ({ field, message }) => form.complain({ field: field && `panel.${field}`, message });

  async function look(again) {
    const typed = Object.fromEntries(fields.map(({ key }) => [key.split(".")[1], form.control(key).value]));
    const progress = h("div", waiting(_("Connecting…")));
    form.complain({});
    form.saved(); // a panel's numbers go stale, so they are no draft
    outcome.prepend(progress);
    repeat(progress, async () => {
      refresh(progress, waiting((await get("probe_state")).progress || _("Connecting…")));
      return PROGRESS_PAUSE;
    });
    const result = await post("probe", { zone: zone.value, typed, again }).finally(() => progress.remove());
    const save = async () => {
      await post("save_probed_lines", { lines: result.lines });
      say(_("Saved."));
      await onSaved();
    };
    fill(outcome, offerOf(result, save));
    goesOn(result.can_look_again);
    outcome.scrollIntoView({ block: "nearest" });
  }

  const buttons = h("div.row");
  const [first, anew, again] = [
    button(_("Find the registers"), "primary", () => look(false), complain),
    button(_("Start again"), "slight", () => look(false), complain),
    button(_("Look again"), "primary", () => look(true), complain),
  ];
  const goesOn = (can) => fill(buttons, can ? [again, anew] : first);
  zone.onchange = () => goesOn(false) && fill(outcome);
  onEnter(form, { click: () => buttons.firstChild.click() });
  const how = h(
    "p.dim",
    _("Type what the controller's panel shows now. labsol only reads, and offers the settings that give those numbers."),
  );
  return h(
    "section",
    fold(_("No readings, or not the panel's numbers?"), h("div.stack", how, labelled(_("Zone"), zone), form, goesOn(false), outcome)),
  );
}

function offerOf({ found, confirmed, verdict, lines, candidates, advice }, save) {
  const isSure = confirmed || !found; // the serial settings are certain once it has answered
  return [
    note(confirmed ? "good" : "action", verdict, advice.join("\n")),
    lines.length > 0 && [
      h("pre", lines.join("\n")),
      h("div.row", isSure ? button(_("Save these lines"), "primary", save) : button(_("Save them unconfirmed"), "slight", save)),
    ],
    candidates.length > 0 && fold(_("Still in doubt:"), h("pre", candidates.join("\n"))),
  ];
}

export function benchCheck() {
  const outcome = h("div.stack");
  const row = ({ role, identity, readings, problems }) =>
    note(
      problems.length ? "danger" : "good",
      ROLES[role],
      (problems.length ? problems : [identity, ...readings]).join("\n"),
      problems.length > 0 && link(_("Set up"), hash("setup", role), "slight"),
    );
  async function check() {
    fill(outcome);
    const { ok, instruments, warnings } = await post("check_bench");
    const verdict = h("h3", ok ? _("The check passes.") : _("The check fails."));
    fill(outcome, verdict, instruments.map(row), warnings.length > 0 && note("action", null, warnings.join("\n")));
  }
  return h(
    "section",
    h("h2", _("Check the whole bench")),
    h("p.dim", _("It reads every instrument, compares them, and names the likely cause of what is wrong. No output is changed.")),
    h(
      "div.row",
      button(_("Check"), "primary", check, (error) => fill(outcome, note("danger", null, error.message))),
    ),
    outcome,
  );
}

export async function supportFile() {
  const { names } = await get("recent_sessions");
  const [session, outcome] = [choiceOf(names, "", _("No session"), {}), h("p.lines.small")];
  const pack = async () => fill(outcome, await download({ session: session.value }, "support_file"));
  return h(
    "section",
    h("h2", _("Ask for help")),
    h("p.dim", _("One file shows a maintainer your versions, your settings and what the instruments answer. Nothing is sent.")),
    names.length > 0 && labelled(_("Session"), session),
    h("div.row", button(_("Save a support file"), "", pack)),
    outcome,
  );
}
