import { chart } from "../shared/chart.js";
import { button, report, say } from "../shared/controls.js";
import { fill, h, svg } from "../shared/dom.js";
import { keptBox, keptObject } from "../shared/kept.js";
import { _, dotted, figures, fixed, interval, known, number, precise, signed } from "../shared/language.js";
import { choiceOf, labelled, onEnter } from "./forms.js";
import { issuedReports } from "./issued.js";
import { keepCurrent } from "./navigation.js";
import { get, post } from "./requests.js";
import { current, note, SIMULATED, table, waiting } from "./widgets.js";

export const COEFFICIENTS = { alpha: ["α", "Isc"], beta: ["β", "Voc"], gamma: ["γ", "Pmp"] };
export const coefficientHeadings = () => Object.values(COEFFICIENTS).map((names) => `>${names.join(" ")}`);
const withInterval = (pair) => (pair ? [signed(pair[0], 4), " ", h("small", interval(pair[1]))] : "–");
export const coefficientCells = (level) => Object.keys(COEFFICIENTS).map((key) => withInterval(level[key]));
export const KEY_POINTS = { p_mp: ["Pmp", "W"], v_oc: ["Voc", "V"], i_sc: ["Isc", "A"], v_mp: ["Vmp", "V"], i_mp: ["Imp", "A"] };
const LARGEST_MATRIX = 14; // levels or temperatures; beyond it the points are picked from the plot

export const scatterOnly = (level) => level.scatter_only && h("small.dim", _("± covers the scatter only."));
const METHODS = { surface: _("One surface"), lines: _("A line at each irradiance") };

const isOut = (point) => point.status !== "accepted";
export const distinct = (values) => [...new Set(values.filter(known))].sort((a, b) => a - b);

// The coefficients, the points and one point's curve, of a session or of dropped files.
export function resultsOf(name, { locked = false } = {}) {
  const place = h("div.stack", waiting(_("Analysing…")));
  const view = keptObject(`results ${name}`, { module: 0, flash: null, quantity: "p_mp" });
  const update = async () => (await shown)();
  function draw(found) {
    const chooser = choiceOf(found.modules, found.modules[view.module]);
    chooser.onchange = () => {
      Object.assign(view, { module: chooser.selectedIndex, flash: null });
      update().catch(report);
    };
    const method = choiceOf(Object.keys(METHODS), found.method, _("The surface where it holds"), METHODS);
    method.onchange = () => post("choose_method", { method: method.value }).then(update).catch(report);
    const doubts = [...found.warnings, ...found.notes];
    fill(
      place,
      found.modules.length > 1 && h("div.fields", labelled(_("Module"), chooser)),
      issuedReports(found.issued),
      tilesOf(found.headline),
      found.points.length > 0 && pointsOf(name, found, view, locked ? null : update),
      h(
        "div.columns.top",
        found.levels.length > 0 &&
          h(
            "section",
            h("h2", _("Coefficients"), h("small", _("In %/K. ± is the 95 % interval."))),
            table(
              "",
              [">W/m²", ...coefficientHeadings()],
              found.levels
                .toReversed()
                .map((level) => [
                  [level.interpolated && h("small", _("interpolated"), " "), figures(level.irradiance, 4)],
                  ...coefficientCells(level),
                ]),
            ),
            h("p.dim.small", found.basis.join(" ")),
            h("div.fields", labelled(_("Method"), method, _("It holds for every result, report and export of this workbench."))),
          ),
        doubts.length > 0 &&
          h(
            "section",
            h("h2", _("Warnings and notes")),
            h(
              "ul.stack",
              doubts.map((text) => h("li", text)),
            ),
          ),
      ),
    );
  }
  const shown = keepCurrent(place, () => get("results", { name, module: view.module }), draw);
  shown.catch((error) => {
    view.module = 0; // it may be gone
    fill(place, note("danger", null, error.message));
  });
  return place;
}

function tilesOf(level) {
  if (!level.irradiance) return note("info", null, _("There are too few temperatures for a coefficient."));
  return h(
    "div.tiles",
    Object.entries(COEFFICIENTS).map(([key, [symbol, quantity]]) =>
      h(
        "section",
        h("p.dim", _("{symbol} of {quantity} at {level} W/m²", { symbol, quantity, level: figures(level.irradiance, 4) })),
        h("p", h("b", signed(level[key]?.[0], 4)), h("span.dim", interval(level[key]?.[1]), " %/K")),
        scatterOnly(level),
      ),
    ),
  );
}

function pointsOf(name, { points, simulated, count }, view, changed) {
  const [plot, tabs, matrix, detail] = [chart(_("The points against temperature")), h("div.tabs"), h("div"), h("section")];
  const levels = distinct(points.map((point) => point.level));
  function choose(flash) {
    view.flash = flash;
    draw();
    fill(
      detail,
      pointDetail(
        name,
        points.find((point) => point.flash === flash),
        simulated,
        view.module,
        changed,
      ),
    );
  }
  function pick(flash) {
    choose(flash);
    matrix.querySelector("[aria-current]")?.focus({ preventScroll: true });
    detail.scrollIntoView({ block: "nearest" });
  }
  function draw() {
    const key = view.quantity;
    fill(
      tabs,
      ["p_mp", "v_oc", "i_sc"].map((other) =>
        h(
          "button.slight",
          {
            type: "button",
            ...current(other === key),
            onclick: () => {
              view.quantity = other;
              draw();
            },
          },
          KEY_POINTS[other][0],
        ),
      ),
    );
    const drawn = points.filter((point) => point.status !== "rejected" && known(point[key]) && known(point.temperature));
    const tint = (level) => ({ "--tint": `hsl(${215 - (170 * levels.indexOf(level)) / Math.max(1, levels.length - 1)} 75% var(--shade))` });
    const lineOf = (level) =>
      drawn
        .filter((point) => point.level === level && !isOut(point))
        .map((point) => [point.temperature, point[key]])
        .sort(([a], [b]) => a - b);
    plot.plot({
      x: { title: "°C", values: drawn.map((point) => point.temperature), least: 10 },
      y: { title: KEY_POINTS[key].join(", "), values: drawn.map((point) => point[key]) },
      mark: simulated && SIMULATED,
      marks: (line, x, y) => [
        levels.length <= LARGEST_MATRIX &&
          levels.map((level) => svg("polyline", { class: "thin", ...tint(level), points: line(lineOf(level)) })),
        drawn.map((point) => {
          const at = { cx: x(point.temperature), cy: y(point[key]) };
          return [
            svg(
              "circle",
              { class: isOut(point) ? "point out" : "point", ...at, r: 5, ...tint(point.level), onclick: () => pick(point.flash) },
              svg("title", {}, captionOf(point)),
            ),
            point.flash === view.flash && svg("circle", { class: "ring", ...at, r: 9 }),
          ];
        }),
      ],
    });
    fill(matrix, matrixOf(points, levels, view.flash, pick));
  }
  choose((points.find((point) => point.flash === view.flash) ?? points.find((point) => !isOut(point)) ?? points[0]).flash);
  const hint = count > points.length ? _("the first {shown} of {count}", { shown: points.length, count }) : _("click one to see its curve");
  return h("div.columns.wide-left", h("section", h("div.row", h("h2.grow", _("Points"), h("small", hint)), tabs), plot, matrix), detail);
}

const captionOf = (point) =>
  dotted(
    _("Flash {flash}", point),
    known(point.irradiance) && `${fixed(point.irradiance, 0)} W/m²`,
    known(point.temperature) && `${fixed(point.temperature, 1)} °C`,
  );

function matrixOf(points, levels, chosen, pick) {
  const plateaus = distinct(points.map((point) => point.plateau));
  const placed = points.every((point) => known(point.level) && known(point.plateau));
  if (!placed || Math.max(levels.length, plateaus.length) > LARGEST_MATRIX || points.length > 150) {
    const list = h(
      "select",
      points.map((point) => h("option", { value: point.flash, selected: point.flash === chosen }, captionOf(point))),
    );
    list.onchange = () => pick(+list.value);
    return labelled(_("Point"), list);
  }
  const one = (point) =>
    h(
      `button.${["rejected", "excluded"].includes(point.status) ? "out" : ""}`,
      { type: "button", "aria-label": captionOf(point), onclick: () => pick(point.flash), ...current(point.flash === chosen) },
      `${point.flash}`,
    );
  const cell = (plateau, level) => h("div", points.filter((point) => point.plateau === plateau && point.level === level).map(one));
  const columns = levels.toReversed();
  return table(
    "points",
    ["W/m²", ...columns.map((level) => number(level))],
    plateaus.map((plateau) => [h("span.dim.small", `${number(plateau)} °C`), ...columns.map((level) => cell(plateau, level))]),
  );
}

function pointDetail(name, point, simulated, module, changed) {
  const { flash } = point;
  const curve = chart(_("I-V curve"));
  get("curve", { name, flash, module }).then(
    ({ samples: line }) => {
      if (!line.length) return curve.replaceWith(h("p.dim", _("This point has no curve.")));
      curve.plot({
        x: { title: "V", values: [0, ...line.map(([v]) => v)] },
        y: { title: "A", values: [0, ...line.map(([, i]) => i)] },
        mark: simulated && SIMULATED,
        marks: (points, x, y) => [
          svg("polyline", { class: "main", points: points(line) }),
          known(point.v_mp) && known(point.i_mp) && svg("circle", { class: "dot", cx: x(point.v_mp), cy: y(point.i_mp), r: 5 }),
        ],
      });
    },
    (error) => curve.replaceWith(note("danger", null, error.message)),
  );
  const values = Object.entries(KEY_POINTS).map(([key, [symbol, unit]]) =>
    h("p", h("small", `${symbol}, ${unit}`), precise(point[key], 4)),
  );
  values.push(h("p", h("small", "FF, %"), fixed(known(point.ff) ? 100 * point.ff : null, 1)));
  return [
    h("h2", captionOf(point)),
    curve,
    h("div.values", values),
    exclusionOf(
      `reason ${name} ${module} ${flash}`,
      point,
      changed &&
        (async (body) => {
          const { problem } = await post("exclude", { name, flash, module, ...body });
          if (problem) say(problem);
          await changed();
        }),
    ),
  ];
}

function exclusionOf(key, point, send) {
  if (point.status === "excluded")
    return note("action", _("Excluded"), point.reason, send && button(_("Put it back"), "", () => send({ undo: true })));
  if (point.status === "rejected") return note("danger", _("Rejected"), point.reason);
  if (isOut(point)) return note("info", _("In no fit"), point.reason);
  if (!send) return h("p.dim", _("A point can be excluded once the run has ended."));
  const reason = keptBox(
    key,
    h("input.grow", { maxLength: 500, placeholder: _("Reason, which the report prints"), "aria-label": _("Reason") }),
  );
  const by = keptBox("by", h("input", { maxLength: 200, size: 12, placeholder: _("Your name"), "aria-label": _("Your name") }));
  const problem = h("p.problem", { role: "alert" });
  const exclude = button(
    _("Exclude"),
    "",
    () => send({ reason: reason.value, by: by.value }),
    (error) => fill(problem, error.message),
  );
  onEnter(reason, exclude);
  onEnter(by, exclude);
  return [h("div.row", reason, by, exclude), problem];
}
