import { byId, refresh } from "../shared/dom.js";
import { _ } from "../shared/language.js";

export const CHIME = [660, 880]; // Hz
export const ALARM = [880, 440, 880, 440, 880, 440];
const NOTE_LENGTH = 0.18; // s

const audio = new AudioContext();
let muted = false;

export function play(notes) {
  if (muted || audio.state !== "running") return;
  notes.forEach((frequency, index) => {
    const start = audio.currentTime + index * NOTE_LENGTH;
    const [tone, volume] = [new OscillatorNode(audio, { frequency, type: "triangle" }), new GainNode(audio)];
    volume.gain.setValueAtTime(0.6, start);
    volume.gain.exponentialRampToValueAtTime(0.01, start + 2 * NOTE_LENGTH);
    tone.connect(volume).connect(audio.destination);
    tone.onended = () => volume.disconnect();
    tone.start(start);
    tone.stop(start + 2 * NOTE_LENGTH);
  });
}

// A browser keeps a page silent until it has been touched, and the button says so.
function showSound() {
  const blocked = !muted && audio.state !== "running";
  refresh(byId("sound"), blocked ? _("Tap for sound") : muted ? _("Sound off") : _("Sound on"));
  byId("sound").classList.toggle("blocked", blocked);
}

audio.onstatechange = showSound;
document.addEventListener("click", () => audio.resume());
byId("sound").onclick = async () => {
  muted = !muted && !byId("sound").classList.contains("blocked");
  await audio.resume();
  showSound();
  play(CHIME);
};
showSound();
