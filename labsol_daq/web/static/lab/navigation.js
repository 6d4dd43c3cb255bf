import { byId, fill, h } from "../shared/dom.js";
import { _ } from "../shared/language.js";
import { hash, repeat, visit } from "./requests.js";
import { lab, updateStatus } from "./status.js";
import { note, waiting } from "./widgets.js";

const CHANGE_PAUSE = 300; // ms
export const SCREENS = {}; // by the first part of the address; each is given the other parts
let leaving = new AbortController();

export function placeOnShow() {
  try {
    const [screen, ...parts] = location.hash.slice(1).split("/").map(decodeURIComponent);
    if (Object.hasOwn(SCREENS, screen)) return [screen, ...parts];
  } catch {
    // A mangled address leads to the first screen.
  }
  return ["measure"];
}

export async function showScreen() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = Object.assign(visit, { signal: leaving.signal });
  const [screen, ...parts] = placeOnShow();
  byId("question").close();
  for (const tab of document.querySelectorAll("nav a"))
    tab.ariaCurrent = tab.getAttribute("data-screens").split(" ").includes(screen) ? "page" : null;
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

// Draws what `load` gives, and again when a run, another tab or an editor changes it, for as long as
// `element` is on show. Gives the function that loads it at once.
export async function keepCurrent(element, load, draw) {
  let [revision, drawn, loads] = [null, null, 0];
  async function update() {
    const [asked, mine] = [lab.revision, ++loads];
    const found = await load().catch((error) => {
      drawn = null;
      throw error;
    });
    if (mine !== loads) return;
    if (drawn !== JSON.stringify(found)) draw(found);
    [revision, drawn] = [asked, JSON.stringify(found)];
  }
  await update();
  repeat(element, async () => {
    if (revision !== lab.revision) await update();
    return CHANGE_PAUSE;
  });
  return update;
}

// A part of a screen that is all drawn from one request.
export async function currentView(load, view) {
  const place = h("div.stack");
  await keepCurrent(place, load, (found) => fill(place, view(found)));
  return place;
}

// A screen's first tab has one address, under which its drafts are kept.
export const settleOn = (...parts) => history.replaceState(null, "", hash(...parts));

export function go(...parts) {
  if (location.hash === hash(...parts)) showScreen();
  else location.hash = hash(...parts);
}
