import { byId, fill, h } from "./dom.js";
import { _ } from "./language.js";

// It shows that it is working, cannot be pressed twice, and says what went wrong.
export function button(label, style, act, onError = report) {
  const element = h(`button.${style}`, { type: "button" }, label);
  element.onclick = async () => {
    if (element.hasAttribute("aria-busy")) return;
    element.setAttribute("aria-busy", "true");
    try {
      await act();
    } catch (error) {
      if (error.name !== "AbortError") onError(error);
    }
    element.removeAttribute("aria-busy");
  };
  return element;
}

let replyTimer;
export function say(text) {
  byId("reply").textContent = text;
  clearTimeout(replyTimer);
  replyTimer = setTimeout(() => (byId("reply").textContent = ""), 4000 + 50 * text.length);
}

// `answers` maps each label to its action. The first is the one that is meant.
export function ask(title, body, answers, leave = _("Cancel")) {
  const problem = h("p.problem");
  const complain = (error) => fill(problem, error.message);
  const closing = (act) => async () => {
    await act();
    byId("question").close();
  };
  const answer = ([label, act], place) => button(label, place || label === leave ? "" : "primary", closing(act), complain);
  const buttons = Object.entries({ ...answers, [leave]: () => {} }).map(answer);
  fill(byId("question"), h("div.stack", h("h2", title), body, problem, h("div.row", buttons))).show();
  buttons.at(-1).focus();
}

export const report = (error) => say(error.message);
