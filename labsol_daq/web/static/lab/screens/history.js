import { chart, tintOf } from "../../shared/chart.js";
import { button, report } from "../../shared/controls.js";
import { byId, fill, h, svg } from "../../shared/dom.js";
import { keptObject } from "../../shared/kept.js";
import { _, figures, known, moment } from "../../shared/language.js";
import { issuedReports } from "../issued.js";
import { go, keepCurrent, SCREENS } from "../navigation.js";
import { resultActions } from "../reports.js";
import { get, hash, visit } from "../requests.js";
import { COEFFICIENTS, coefficientCells, coefficientHeadings, scatterOnly } from "../results.js";
import { back, badge, note, SIMULATED, simulatedMark, table, waiting } from "../widgets.js";

const browsing = keptObject("history", { page: 0, search: "", ticked: [] });

SCREENS.history = async () => {
  const [list, issued] = [h("section"), h("div")];
  const compare = button(_("Compare"), "", () => go("compare", ...browsing.ticked));
  const countTicks = () => {
    compare.disabled = browsing.ticked.length < 2;
    fill(compare, _("Compare"), browsing.ticked.length > 0 && ` (${browsing.ticked.length})`);
  };
  const search = h("input.search", {
    type: "search",
    value: browsing.search,
    placeholder: _("Module, serial, maker, model or date"),
    "aria-label": _("Search"),
  });
  let drawing = 0;
  const turnTo = (page) => {
    Object.assign(browsing, { page, search: search.value });
    return update();
  };
  function draw(found) {
    const mine = ++drawing;
    const rows = found.sessions.map((card) => sessionRow(card, countTicks));
    fill(
      list,
      rows.length
        ? [table("sessions", ["", _("Module"), _("Started"), _("State"), ...coefficientHeadings()], rows), pager(found, turnTo)]
        : h("p.dim", found.search ? _("No session matches.") : _("Nothing has been measured yet.")),
    );
    fill(issued, issuedReports(found.issued, found.issued_count));
    fillCoefficients(found.sessions, rows, () => mine === drawing);
  }
  let typing;
  search.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(() => turnTo(0).catch(report), 250);
  };
  countTicks();
  const load = () => get("history", { page: browsing.page, search: browsing.search });
  const update = await keepCurrent(list, () => load().then((found) => ({ ...found, search: browsing.search })), draw);
  return [
    h("div.row", h("h1.grow", _("History"), h("small", _("Tick two or more sessions to compare them."))), search, compare),
    list,
    issued,
  ];
};

function sessionRow(card, onTick) {
  const isReadable = card.status !== "unreadable";
  const box = h("input", { type: "checkbox", checked: browsing.ticked.includes(card.name), "aria-label": _("Compare {module}", card) });
  box.onchange = () => {
    browsing.ticked = [...browsing.ticked.filter((name) => name !== card.name), ...(box.checked ? [card.name] : [])];
    onTick();
  };
  return [
    isReadable && box,
    [h("a", { href: hash("session", card.name) }, card.module), card.serial && h("small", card.serial), simulatedMark(card.simulated)],
    moment(card.started),
    [
      badge(card),
      card.safe === false && h("span.badge.danger", _("Ended NOT SAFE")),
      isReadable && h("small", _("{accepted} of {total} points", card)),
      card.issued?.length > 0 && h("small", " · ", _("Issued as {numbers}", { numbers: card.issued.join(", ") })),
    ],
    ...Object.values(COEFFICIENTS).map(([symbol]) => h("td.figure", { "data-symbol": symbol })),
  ];
}

// One at a time, so that a browser's few connections stay free for Stop.
async function fillCoefficients(cards, rows, isWanted) {
  const { signal } = visit;
  const show = (row, level) => {
    coefficientCells(level).forEach((content, place) => {
      fill(row.at(place - 3), content);
    });
    if (level.irradiance && Math.round(level.irradiance) !== 1000) row[3].at(-1).append(` · ${figures(level.irradiance, 4)} W/m²`);
  };
  for (const [place, card] of cards.entries()) if (card.headline) show(rows[place], card.headline);
  for (const [place, card] of cards.entries()) {
    if (card.headline || card.status === "unreadable" || signal.aborted || !isWanted()) continue;
    show(rows[place], card.accepted ? await get("coefficients", { name: card.name }, signal).catch(() => ({})) : {});
  }
}

function pager({ page, size, count }, turnTo) {
  const turn = (label, to) =>
    Object.assign(
      button(label, "slight", () => turnTo(to).then(() => byId("main").scrollTo(0, 0))),
      { disabled: to < 0 || to * size >= count },
    );
  return h(
    "div.row",
    h("p.grow.dim.small", _("In %/K, at 1000 W/m² unless a level is named. ± is the 95 % interval.")),
    count > size && [
      h("span.dim", _("{first} to {last} of {count}", { first: page * size + 1, last: Math.min(count, (page + 1) * size), count })),
      turn(`← ${_("Newer")}`, page - 1),
      turn(`${_("Older")} →`, page + 1),
    ],
  );
}

SCREENS.compare = async (...names) => [
  back(_("History"), "#history"),
  h("div.row", h("h1.grow", _("Comparison")), resultActions(names, "primary")),
  comparisonOf(names),
];

function comparisonOf(names) {
  const place = h("div.stack", waiting(_("Analysing…")));
  keepCurrent(
    place,
    () => get("comparison", { names }),
    ({ modules }) => fill(place, comparisonView(modules)),
  ).catch((error) => {
    if (error.name !== "AbortError") browsing.ticked = []; // one may be gone, and its box with it
    fill(place, note("danger", null, error.message));
  });
  return place;
}

function comparisonView(modules) {
  const rows = modules.map(({ name, simulated, headline }, place) => [
    [h("i.swatch", { "--tint": tintOf(place) }), name, " ", simulatedMark(simulated), " ", scatterOnly(headline)],
    figures(headline.irradiance, 4),
    ...coefficientCells(headline),
  ]);
  return [
    h("section", table("", [_("Module"), ">W/m²", ...coefficientHeadings()], rows), h("p.dim.small", _("In %/K. ± is the 95 % interval."))),
    h(
      "div.thirds",
      Object.keys(COEFFICIENTS).map((key) => h("section", h("h2", COEFFICIENTS[key].join(" ")), againstIrradiance(modules, key))),
    ),
  ];
}

function againstIrradiance(modules, key) {
  const lines = modules.map(({ levels }) =>
    levels.filter((level) => known(level[key]?.[0])).map((level) => [level.irradiance, level[key][0], level[key][1] ?? 0]),
  );
  return chart(_("{symbol} against irradiance", { symbol: COEFFICIENTS[key][0] })).plot({
    x: { title: "W/m²", values: [0, 1000, ...lines.flat().map(([level]) => level)] },
    y: { title: "%/K", values: lines.flat().flatMap(([, value, u95]) => [value - u95, value + u95]), least: 0.01 },
    mark: modules.some((module) => module.simulated) && SIMULATED,
    marks: (points, x, y) =>
      lines.map((line, place) =>
        svg(
          "g",
          { "--tint": tintOf(place) },
          svg("polyline", { class: "main", points: points(line) }),
          line.map(([level, value, u95]) => [
            svg("polyline", {
              class: "thin",
              points: points([
                [level, value - u95],
                [level, value + u95],
              ]),
            }),
            svg("circle", { class: "dot", cx: x(level), cy: y(value), r: 3.5 }),
          ]),
        ),
      ),
  });
}
