import { byId, fill } from "../shared/dom.js";
import { _ } from "../shared/language.js";
import { hash, visit } from "./requests.js";
import { updateStatus } from "./status.js";
import { note, waiting } from "./widgets.js";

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

export function go(...parts) {
  if (location.hash === hash(...parts)) showScreen();
  else location.hash = hash(...parts);
}
