const STATUS_PAUSE = 1000; // ms
const LONGEST_ANSWER = 15_000;
let lab = null; // the latest status
let lost = null; // why there is no newer one

function placeOnShow() {
  try {
    const [screen, ...parts] = location.hash.slice(1).split("/").map(decodeURIComponent);
    if (Object.hasOwn(SCREENS, screen)) return [screen, ...parts];
  } catch {
    // A mangled address leads to the first screen.
  }
  return ["measure"];
}

async function showScreen() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const [screen, ...parts] = placeOnShow();
  byId("question").close();
  for (const tab of document.querySelectorAll("nav a")) tab.ariaCurrent = tab.dataset.screens.split(" ").includes(screen) ? "page" : null;
  fill(byId("screen"));
  const slow = setTimeout(() => signal.aborted || fill(byId("screen"), waiting(_("Loading…"))), 400);
  let content;
  try {
    await updateStatus();
    if (!signal.aborted) content = await SCREENS[screen](...parts);
  } catch (error) {
    content = note("danger", null, error.message);
  }
  clearTimeout(slow);
  if (!signal.aborted) fill(byId("screen"), content);
}

async function updateStatus() {
  try {
    [lab, lost] = [await get("status", {}, AbortSignal.timeout(LONGEST_ANSWER)), null];
  } catch (error) {
    lost = error.lost
      ? _("A run goes on without it. To reach it again, open labsol from its icon in the lab's folder.") : error.message;
  }
  drawStatus();
}

function drawStatus() {
  const worry = lab?.worry;
  refresh(byId("alerts"), lost && note("danger", _("The workbench does not answer."), lost), worry && worryNote(worry));
  document.title = dotted(worry?.text, lab?.running.find((run) => run.prompt)?.prompt, lab?.folder, "labsol");
  if (!lab) return;
  byId("folder").textContent = lab.folder;
  const run = (card) => [
    h(`p.${card.prompt ? "asking" : ""}`, h("b", `● ${card.prompt ?? _("{module} is running", card)}`), ` ${_("{accepted} of {total} points", card)} `, simulatedMark(card.simulated)),
    link(_("Open the console"), consoleAddress(card.name), card.prompt ? "primary" : ""),
  ];
  const idle = lab.starting.length ? _("A run is starting.") : _("No run is going on.");
  refresh(byId("runs"), !lost && [lab.running.length ? lab.running.map(run) : idle, lab.heaters && heatersLine(lab.heaters)]);
  // Neither button is ever disabled: each is worth a try whatever the page knows.
  byId("stop").classList.toggle("idle", !lab.running.length && !lab.starting.length);
  byId("off").hidden = !lab.has_rig && !worry;
  const next = lab.languages[(lab.languages.indexOf(LANGUAGE) + 1) % lab.languages.length];
  refresh(byId("language"), new Intl.DisplayNames(next, { type: "language" }).of(next));
  byId("language").onclick = () => post("choose_language", { code: next }).then(() => {
    location.search = new URLSearchParams({ token, lang: next });
  }, (error) => say(error.message));
}

function worryNote({ tone, text, details, time, answer, module, session, moment: key }) {
  const seen = key && button(answer, "", () => post("acknowledge", { moment: key }).then(updateStatus));
  const isElsewhere = session && location.hash !== hash("session", session);
  return note(tone, text, h("span", { "data-moment": key }, dotted(module, moment(time), details)), isElsewhere && link(_("Open the session"), hash("session", session)), seen);
}

function heatersLine({ state, text, evidence, time }) {
  return h("p.heaters", { title: evidence, "data-state": state }, h("b", text), ` ${moment(time)}`);
}

async function switchOff() {
  say(_("Switching the heaters off…"));
  say(await post("off").then(({ message }) => message, (error) => error.message));
  await updateStatus();
}

function setTheme(isLight) {
  document.documentElement.classList.toggle("light", isLight);
  byId("theme").textContent = isLight ? _("Dark") : _("Light");
  localStorage.setItem("light", isLight);
}

byId("off").onclick = switchOff;
byId("stop").onclick = () => post("stop").then(({ message }) => say(message), (error) => say(error.message));
byId("theme").onclick = () => setTheme(!document.documentElement.classList.contains("light"));
document.addEventListener("keydown", ({ key }) => key === "Escape" && byId("question").close());
window.addEventListener("hashchange", showScreen);
window.addEventListener("pageshow", ({ persisted }) => persisted && showScreen());
setTheme(localStorage.getItem("light") === "true");
takeDrops();
// The console's button leads here. The address is changed first, so that a reload presses nothing.
if (location.hash.startsWith("#off/")) {
  history.replaceState(null, "", location.hash.replace("off/", ""));
  switchOff();
}
await showScreen();
for (;;) {
  const running = lab?.running.length;
  await pause(STATUS_PAUSE);
  await updateStatus();
  // When a run ends, this screen has a resume or the cooling to show.
  if (placeOnShow()[0] === "measure" && lab?.running.length < running) await showScreen();
}
