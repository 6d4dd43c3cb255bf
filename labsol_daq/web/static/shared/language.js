// Sentences, numbers and dates in the page's language. The page builder leaves its catalogue here.
const { available, decimal_mark, sentences } = JSON.parse(document.documentElement.dataset.language);
export const LANGUAGE = document.documentElement.lang;
export const NEXT_LANGUAGE = available[(available.indexOf(LANGUAGE) + 1) % available.length];

export const number = (value, digits) => (known(digits) ? value.toFixed(digits) : `${value}`).replace("-", "−").replace(".", decimal_mark);

export function _(template, facts = {}) {
  const said = (blank, name) => (typeof facts[name] === "number" ? number(facts[name]) : (facts[name] ?? blank));
  return (sentences[template] ?? template).replace(/\{(\w+)\}/g, said);
}

export const known = (value) => value !== null && value !== undefined;
export const fixed = (value, digits) => (known(value) ? number(value, digits) : "–");
export const signed = (value, digits) => (known(value) ? (+value.toFixed(digits) < 0 ? "−" : "+") + number(Math.abs(value), digits) : "–");
// With a digit more where it would else read as zero.
// One that is too narrow for its decimals is rounded up, as in the report.
export const interval = (value) => known(value) && `±${fixed(Math.max(value, 0.0001), 4)}`;
export const figures = (value, count) => (known(value) ? number(+value.toPrecision(count)) : "–");
export const precise = (value, count) => fixed(value, Math.min(8, Math.max(0, count - 1 - Math.floor(Math.log10(Math.abs(value) || 1)))));
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

// In English the order of day and month is not agreed on, so the month is spelled.
const LOCALE = LANGUAGE === "en" ? "en-GB" : LANGUAGE;
/** @type {Intl.DateTimeFormatOptions} */
const DAY = { day: "numeric", month: LANGUAGE === "en" ? "short" : "2-digit", year: "numeric" };
export const day = (iso) => (iso ? new Date(`${iso.slice(0, 10)}T12:00`).toLocaleDateString(LOCALE, DAY) : "–");
export const moment = (iso) => (iso ? `${day(iso)} ${iso.slice(11, 16)}` : "");

export function duration(seconds) {
  const minutes = seconds > 900 ? 5 * Math.round(seconds / 300) : Math.max(1, Math.round(seconds / 60));
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}
