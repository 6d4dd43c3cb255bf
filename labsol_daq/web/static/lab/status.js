import { button, say } from "../shared/controls.js";
import { byId, h, refresh } from "../shared/dom.js";
import { _, dotted, moment } from "../shared/language.js";
import { consoleAddress, get, hash, post } from "./requests.js";
import { link, note, simulatedMark } from "./widgets.js";

const LONGEST_ANSWER = 15_000; // ms
// The latest status. It is empty until there has been one.
export const lab = { folder: "", revision: "", has_rig: false, running: [], starting: [], heaters: null, worry: null };
let lost = null; // why there is no newer one

export async function updateStatus() {
  try {
    Object.assign(lab, await get("status", {}, AbortSignal.timeout(LONGEST_ANSWER)));
    lost = null;
  } catch (error) {
    lost = error.lost ? _("A run goes on without it. To reach it again, open labsol from its icon in the lab's folder.") : error.message;
  }
  drawStatus();
}

function drawStatus() {
  const worry = lab.worry;
  refresh(byId("alerts"), lost && note("danger", _("The workbench does not answer."), lost), worry && worryNote(worry));
  document.title = dotted(worry?.text, lab.running.find((run) => run.prompt)?.prompt, lab.folder, "labsol");
  byId("folder").textContent = lab.folder;
  const run = (card) => [
    h(
      `p.${card.prompt ? "asking" : ""}`,
      h("b", `● ${card.prompt ?? _("{module} is running", card)}`),
      ` ${_("{accepted} of {total} points", card)} `,
      simulatedMark(card.simulated),
    ),
    link(_("Open the console"), consoleAddress(card.name), card.prompt ? "primary" : ""),
  ];
  const idle = lab.starting.length ? _("A run is starting.") : _("No run is going on.");
  refresh(byId("runs"), !lost && [lab.running.length ? lab.running.map(run) : idle, lab.heaters && heatersLine(lab.heaters)]);
  // Neither button is ever disabled: each is worth a try whatever the page knows.
  byId("stop").classList.toggle("idle", !lab.running.length && !lab.starting.length);
  byId("off").hidden = !lab.has_rig && !worry && !lost;
}

function worryNote({ tone, text, details, time, answer, module, session, moment: key }) {
  const seen = key && button(answer, "", () => post("acknowledge", { moment: key }).then(updateStatus));
  const isElsewhere = session && location.hash !== hash("session", session);
  const evidence = h("span", { "data-moment": key }, dotted(module, moment(time), details));
  return note(tone, text, evidence, isElsewhere && link(_("Open the session"), hash("session", session)), seen);
}

function heatersLine({ state, text, evidence, time }) {
  return h("p.heaters", { title: evidence, "data-state": state }, h("b", text), ` ${moment(time)}`);
}

export async function switchOff() {
  say(_("Switching the heaters off…"));
  say((await post("off").catch((error) => error)).message);
  await updateStatus();
}
