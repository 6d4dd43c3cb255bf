import { fill, h, refresh } from "../shared/dom.js";
import { address, asJson, pause } from "../shared/frame.js";
import { _, known } from "../shared/language.js";
import { note, waiting } from "./widgets.js";

const RETRY_PAUSE = 1000; // ms
// Leaving the screen on show ends its requests.
export const visit = { signal: null };

async function answered(path, query, options) {
  let answer;
  try {
    answer = await fetch(address(path, query), options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw Object.assign(new Error(_("The workbench does not answer, so this may not have been done.")), { lost: true });
  }
  if (answer.ok) return answer;
  const isOurs = answer.headers.get("Content-Type") === "application/json";
  const { error, field } = isOurs ? await answer.json() : { error: await answer.text() };
  throw Object.assign(new Error(error), { field });
}

export const get = async (name, query, signal = visit.signal) => (await answered(`api/${name}`, query, { signal })).json();

export const post = async (name, body = {}, signal = null) => (await answered(`api/${name}`, {}, { ...asJson(body), signal })).json();

// `step` gives the ms until the next. It ends with false, with the screen, or when `element` is taken off it.
export async function repeat(element, step) {
  const { signal } = visit;
  for (let first = true; !signal.aborted && (first || element.isConnected); first = false) {
    const rest = await step(first, signal).catch((error) => {
      if (!signal.aborted) refresh(element, note("danger", null, error.message));
      return RETRY_PAUSE;
    });
    if (rest === false) return;
    await pause(rest);
  }
}

// A place that says it is waiting, until `make` has given what belongs there.
export function later(text, make) {
  const place = h("div.stack", waiting(text));
  make().then(
    (made) => fill(place, made),
    (error) => fill(place, note("danger", null, error.message)),
  );
  return place;
}

export const hash = (...parts) => `#${parts.filter(known).map(encodeURIComponent).join("/")}`;

export function consoleAddress(name) {
  const key = btoa(String.fromCharCode(...new TextEncoder().encode(name)));
  return address(`console/${key.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}/`);
}

// An export, or what the request of that name is posted for.
export async function download(query, posted) {
  const answer = await (posted ? answered(`api/${posted}`, {}, asJson(query)) : answered("api/export", query, {}));
  const name = decodeURIComponent(answer.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await answer.blob());
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return decodeURIComponent(answer.headers.get("Labsol-Warnings"));
}

export const put = (path, query, body) =>
  answered(path, query, { method: "PUT", headers: { "Content-Type": "application/octet-stream" }, body });
