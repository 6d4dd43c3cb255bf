import { ask, report, say } from "../shared/controls.js";
import { byId, h, refresh } from "../shared/dom.js";
import { address, asJson, pause, showIn } from "../shared/frame.js";
import { keptBox } from "../shared/kept.js";
import { _, dotted, LANGUAGE, NEXT_LANGUAGE } from "../shared/language.js";
import { drawHeader, drawHeadline, drawPanels, markOf } from "./panels.js";
import { ALARM, CHIME, play } from "./sound.js";

const LONGEST_ANSWER = 5000; // ms; the server answers within a second
const RETRY_PAUSE = 1000;
// The next prompt can follow at once, and a double click must not confirm it unread.
const READING_TIME = 600;

const page = Math.random().toString(36).slice(2);
let state = null;
let results = null;
let trouble = null; // the headline that says why there is no fresh state
let heardAt = 0;
let cue; // of the headline on show; undefined until there has been one
let chosenCell = null;
let armed = false;
let armingTimer;
let stillApplies = null; // of the open question

const request = (path, query, options) => fetch(address(path, query), { signal: AbortSignal.timeout(LONGEST_ANSWER), ...options });

async function follow() {
  for (;;) {
    let refusal = null;
    try {
      const version = trouble || !state ? "" : state.version;
      const answer = await request("state", { page, version, results: state?.results_version ?? "" });
      refusal = answer.ok ? null : await answer.text();
      if (!answer.ok) throw new Error(refusal);
      state = await answer.json();
      if (state.results?.curves.at(-1)?.flash > results?.curves.at(-1)?.flash) chosenCell = null;
      [results, trouble, heardAt] = [state.results ?? results, null, Date.now()];
      draw();
    } catch {
      // After its last word the console goes away, and that is no loss.
      if (!state?.closing && !(state?.over && state.mode !== "read-only")) trouble = lost(refusal);
      if (trouble) draw();
    }
    if (trouble || state.closing || Date.now() - heardAt > RETRY_PAUSE) await pause(RETRY_PAUSE);
  }
}

function lost(refusal) {
  const time = new Date(heardAt).toLocaleTimeString();
  const text = heardAt ? _("No connection since {time}.", { time }) : _("No connection.");
  const details = [
    refusal ??
      (byId("home").hidden
        ? _("The campaign may still be running: look at its terminal. This page keeps trying.")
        : _("A run goes on without the workbench. Open labsol again to see it or to stop it.")),
  ];
  return { tone: "danger", label: _("Offline"), text, details, cue: "lost", confirm: null };
}

const headline = () => trouble ?? state.headline;

function draw() {
  const stale = Boolean(trouble) || Boolean(state.stale);
  document.body.classList.toggle("stale", stale);
  drawHeadline(headline(), state?.mode === "replay");
  document.title = dotted(headline().label, state && markOf(state), state?.module, "labsol");
  heed(headline());
  byId("confirm").hidden = true;
  if (!state) return;
  drawHeader(state);
  drawControls(stale);
  byId("panels").hidden = stale || !state.sensors;
  if (!byId("panels").hidden) drawPanels(state, results, chosenCell);
}

function heed({ cue: latest, tone }) {
  if (latest === cue) return;
  if (latest && cue !== undefined && state?.mode !== "replay") play(tone === "danger" ? ALARM : CHIME);
  if (latest) document.querySelector("main").scrollTo(0, 0);
  [cue, armed] = [latest, false];
  clearTimeout(armingTimer);
  armingTimer = setTimeout(() => {
    armed = true;
    draw();
  }, READING_TIME);
}

function drawControls(stale) {
  byId("controls").hidden = !state.takes_commands;
  byId("confirm").hidden = !state.takes_commands || headline().confirm === null;
  byId("confirm").disabled = !armed;
  byId("onward").hidden = byId("home").hidden || !state.over;
  refresh(byId("pause"), state.paused ? _("Resume") : _("Pause"));
  // Stop is never disabled: it is worth a try whatever the page knows.
  byId("pause").disabled = byId("note").disabled = stale;
  byId("retake").disabled = byId("exclude").disabled = stale || !state.last_flash || state.last_is_excluded;
  byId("retake").hidden = state.last_flash && !state.can_retake;
  byId("exclude").hidden = !byId("retake").hidden;
  byId("skip").disabled = stale || !state.next_point;
  if (byId("question").open && !(state.takes_commands && stillApplies())) byId("question").close();
}

async function send(command) {
  const answer = await request("command", {}, asJson(command)).catch(() => {
    throw new Error(
      byId("home").hidden
        ? _("No answer, so it may not have been done. Use the terminal.")
        : _("No answer, so it may not have been done. Open labsol again."),
    );
  });
  if (!answer.ok) throw new Error(_("Not done. {why}", { why: await answer.text() }));
  say({ stop: _("Stopping: the heaters are being made safe."), note: _("The note is sent.") }[command.name] ?? "");
}

// The question is withdrawn when one of its `subjects`, which are keys of the state, changes.
function askAbout(subjects, text, answers, body = null) {
  const asked = state;
  stillApplies = () => subjects.every((key) => state[key] === asked[key]);
  ask(text, body, answers);
  body?.focus();
}

const noteText = keptBox(`note ${location.pathname}`, h("textarea", { rows: 3, maxLength: 2000, ariaLabel: _("Note") }));
async function saveNote() {
  if (noteText.value.trim()) await send({ name: "note", text: noteText.value.trim() });
  noteText.put("");
}

byId("stop").onclick = () => send({ name: "stop" }).catch(report);
byId("pause").onclick = () => send({ name: state.paused ? "resume" : "pause" }).catch(report);
byId("confirm").onclick = () => send({ name: "confirm", prompt: headline().confirm }).catch(report);
byId("retake").onclick = () =>
  askAbout(["last_flash", "can_retake"], _("Set flash {flash} aside, and measure its point again?", { flash: state.last_flash }), {
    [_("Retake it")]: () => send({ name: "retake" }),
  });
byId("exclude").onclick = () => {
  const [flash, reason] = [
    state.last_flash,
    h("textarea", { rows: 2, maxLength: 500, ariaLabel: _("Reason"), placeholder: _("Reason, which the report prints") }),
  ];
  function exclude() {
    if (!reason.value.trim()) throw new Error(_("Flash {flash} cannot be excluded without a reason.", { flash }));
    return send({ name: "exclude", text: reason.value, prompt: flash });
  }
  const question = _("The module is too warm to measure flash {flash} again. Leave it out of the results?", { flash });
  askAbout([], question, { [_("Exclude it")]: exclude }, reason);
};
byId("skip").onclick = () =>
  askAbout(["next_point"], _("Skip {point}?", { point: state.next_point }), {
    [_("Skip this point")]: () => send({ name: "skip" }),
    [_("Skip the whole temperature")]: () => send({ name: "skip_temperature" }),
  });
byId("note").onclick = () =>
  askAbout([], _("A note for the record. It is printed in the report."), { [_("Save the note")]: saveNote }, noteText);
const inThisLanguage = (link) => link.replace("#", `&lang=${LANGUAGE}#`);
byId("off").hidden = !byId("off").dataset.href;
byId("off").onclick = () => location.assign(inThisLanguage(byId("off").dataset.href));
byId("home").hidden = !byId("home").getAttribute("href");
if (!byId("home").hidden) byId("home").href = inThisLanguage(byId("home").href);
byId("onward").onclick = () => byId("home").click();
byId("language").onclick = async () => {
  if (!byId("home").hidden) await request("/api/choose_language", {}, asJson({ code: NEXT_LANGUAGE })).catch(() => {});
  showIn(NEXT_LANGUAGE);
};
byId("matrix").onclick = ({ target }) => choose(target.dataset.place);

function choose(place) {
  chosenCell = place === chosenCell ? null : place;
  draw();
}

// A foot switch sends Enter. It must not press whichever button the mouse touched last.
document.addEventListener("click", (/** @type {any} */ { target, detail }) => detail && target.closest("button, a, summary")?.blur());
document.addEventListener("keydown", (/** @type {any} */ event) => {
  const { key, target, repeat } = event;
  if (key === " " && target.dataset.place) choose(target.dataset.place);
  if (key !== "Enter" || byId("question").open || target.closest("button:not(#confirm), a, summary")) return;
  event.preventDefault();
  if (!repeat && !byId("confirm").hidden) byId("confirm").click();
});
// A phone that wakes still shows what it knew when it fell asleep.
document.addEventListener("visibilitychange", () => {
  if (state && !state.closing && Date.now() - heardAt > LONGEST_ANSWER) {
    trouble = lost(null);
    draw();
  }
});
follow();
