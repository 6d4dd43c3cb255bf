import { token } from "./frame.js";

// What a person chose or typed. It outlasts a change of screen or of language, and a reload.
export const recall = (key) => JSON.parse(sessionStorage.getItem(`${token} ${key}`));
export const keep = (key, value) => sessionStorage.setItem(`${token} ${key}`, JSON.stringify(value));

// An object that is kept whenever one of its properties is set.
export function keptObject(key, initial) {
  return new Proxy(
    { ...initial, ...recall(key) },
    {
      set(held, name, value) {
        held[name] = value;
        keep(key, held);
        return true;
      },
    },
  );
}

// A box outside a form. Its `put` is for a value that nobody typed.
export function keptBox(key, box) {
  const property = box.type === "checkbox" ? "checked" : "value";
  box[property] = recall(key) ?? box[property];
  box.addEventListener("input", () => keep(key, box[property]));
  box.put = (value) => {
    box[property] = value;
    keep(key, value);
  };
  return box;
}
