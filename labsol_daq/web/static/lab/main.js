import { report, say } from "../shared/controls.js";
import { byId } from "../shared/dom.js";
import { pause, showIn } from "../shared/frame.js";
import { NEXT_LANGUAGE } from "../shared/language.js";
import { showScreen } from "./navigation.js";
import { post } from "./requests.js";
import { takeDrops } from "./screens/imports.js";
import { switchOff, updateStatus } from "./status.js";
import "./screens/calibrate.js";
import "./screens/history.js";
import "./screens/measure.js";
import "./screens/monitor.js";
import "./screens/pointing.js";
import "./screens/session.js";
import "./screens/setup.js";

const STATUS_PAUSE = 1000; // ms

byId("off").onclick = switchOff;
byId("stop").onclick = () => post("stop").then(({ message }) => say(message), report);
byId("language").onclick = () => post("choose_language", { code: NEXT_LANGUAGE }).then(() => showIn(NEXT_LANGUAGE), report);
window.addEventListener("hashchange", showScreen);
window.addEventListener("pageshow", ({ persisted }) => persisted && showScreen());
takeDrops();
// The console's button leads here. The address is changed first, so that a reload presses nothing.
if (location.hash.startsWith("#off/")) {
  history.replaceState(null, "", location.hash.replace("off/", ""));
  switchOff();
}
await showScreen();
for (;;) {
  await pause(STATUS_PAUSE);
  await updateStatus();
}
