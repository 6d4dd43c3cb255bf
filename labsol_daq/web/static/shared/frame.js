import { byId, fill } from "./dom.js";
import { _, known, LANGUAGE, NEXT_LANGUAGE } from "./language.js";

// What both pages have: the token of their requests, and the switches for language and theme.
export const token = new URLSearchParams(location.search).get("token") ?? "";
export const pause = (ms) => new Promise((done) => setTimeout(done, ms));

export function address(path, query = {}) {
  const pairs = Object.entries({ token, lang: LANGUAGE, ...query }).filter(([, value]) => known(value));
  return `${path}?${new URLSearchParams(pairs.flatMap(([key, value]) => [value].flat().map((one) => [key, one])))}`;
}

export const asJson = (body) => ({ method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
export const showIn = (lang) => (location.search = address("", { lang }));

function setTheme(isLight) {
  document.documentElement.classList.toggle("light", isLight);
  fill(byId("theme"), isLight ? _("Dark") : _("Light"));
  localStorage.setItem("light", isLight);
}

setTheme(localStorage.getItem("light") === "true");
byId("theme").onclick = () => setTheme(!document.documentElement.classList.contains("light"));
fill(byId("language"), new Intl.DisplayNames(NEXT_LANGUAGE, { type: "language" }).of(NEXT_LANGUAGE));
document.addEventListener("keydown", ({ key }) => key === "Escape" && byId("question").close());
