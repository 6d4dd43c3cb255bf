import { chart, plotTrend, sensorRows } from "../shared/chart.js";
import { byId, h, refresh, svg } from "../shared/dom.js";
import { _, dotted, fixed, signed } from "../shared/language.js";

const TONE_SIGNS = { action: "▶︎", waiting: "…", paused: "❚❚", ended: "■", danger: "⚠︎" };
const CELL_SIGNS = { done: "✓", next: "▶︎", due: "·", skipped: "✕", none: "" };
const LONG_HEADLINE = 80; // characters
const trendPlot = chart(_("Temperature against time"), byId("trend"));
const curvesPlot = chart(_("The last I-V curve over the earlier ones"), byId("curves"));

// A line must not break between a number and its unit.
const tied = (text) => text.replace(/(\d) (?=W\/m²|°C|min\b|s\b|h\b)/g, "$1\u00a0").replaceAll("W/m²", "W\u2060/\u2060m²");

export function drawHeadline({ tone, label, text, details, folded = false }, replayed) {
  byId("now").dataset.tone = tone;
  refresh(byId("label"), `${TONE_SIGNS[tone]} ${replayed ? `${_("Replay")} · ` : ""}${label}`);
  refresh(byId("headline"), tied(text));
  byId("headline").classList.toggle("long", text.length > LONG_HEADLINE);
  if (byId("fold").classList.contains("folded") !== folded) byId("fold").open = !folded;
  byId("fold").classList.toggle("folded", folded);
  refresh(
    byId("details"),
    details.map((line) => h("li", line)),
  );
}

// What these data are, if they are not a live measurement.
export function markOf(state) {
  return dotted(state.mode === "replay" && _("REPLAY"), state.simulated && _("SIMULATED"));
}

export function drawHeader(state) {
  const mark = markOf(state);
  document.body.classList.toggle("marked", Boolean(mark));
  byId("mark").hidden = !mark;
  refresh(byId("mark"), [h("b", mark), h("span", state.simulated ? _(": not a measurement") : _(": not live"))]);
  if (state.module) refresh(byId("module"), [h("span", `${_("Module")} `), h("b", state.module)]);
  refresh(byId("progress"), dotted(state.progress, state.mode === "read-only" && _("read-only")));
}

function drawSensors(state) {
  const note = state.age ? _("read {age} ago", state) : _("°C, and K from the mean");
  refresh(byId("sensors-note"), state.over ? _("the last scan of the run, not live") : note);
  byId("sensors-panel").classList.toggle("late", Boolean(state.age));
  refresh(byId("mean"), `${fixed(state.mean, 2)} °C`);
  refresh(byId("target"), state.target === null || state.over ? _("mean") : _("target {target} °C", { target: state.target }));
  refresh(byId("sensors"), sensorRows(state.sensors, state.uniformity, 1));
}

function meter(className, name, reading, verdict, share) {
  const bar = h("i", { "--fill": `${Math.round(100 * Math.min(1, Math.abs(share ?? 0)))}%` });
  return h(`div.meter.${className}`, h("b", name), h("span", reading), h("strong", verdict), bar);
}

function drawGate(state) {
  const ended = state.headline.tone === "ended"; // after a fault they may show its cause
  byId("conditions").hidden = ended;
  refresh(
    byId("gate"),
    ended ? _("the run is over") : state.over ? _("at the last scan") : state.gate_open ? _("open: the module is ready") : _("shut"),
  );
  const condition = ({ name, met, reading, margin, fill: share }) => {
    const [className, sign] = met === null ? ["pending", "…"] : met ? ["met", "✓"] : ["unmet", "✕"];
    return meter(className, `${sign} ${name}`, reading, margin, share);
  };
  refresh(byId("conditions"), state.conditions.map(condition));
  byId("zones-title").hidden = byId("zones").hidden = !state.zones.length;
  const zone = ({ name, setpoint, temperature, power }) => {
    const facts = { set: fixed(setpoint, 1), reads: fixed(temperature, 1) };
    const held = temperature === null ? _("set {set} °C", facts) : _("set {set}, reads {reads} °C", facts);
    const reading = setpoint === null ? _("unknown") : held;
    return meter("zone", name, reading, power === null ? "" : `${fixed(power, 0)} %`, power / 100);
  };
  refresh(byId("zones"), state.zones.map(zone));
}

function drawLog(entries) {
  const signs = { warning: "⚠︎ ", alarm: "⚠︎ ", fault: `⚠︎ ${_("Fault")}: ` };
  refresh(
    byId("log"),
    entries.map(({ time, kind, text }) => h(`li.${kind}`, h("time", time), h("span", (signs[kind] ?? "") + text))),
  );
}

const headings = (names) =>
  h(
    "tr",
    names.map((name) => h("th", name)),
  );

const CELL_NAMES = { done: _("measured"), next: _("next"), due: _("due"), skipped: _("skipped"), none: "" };

function drawMatrix({ matrix, points, rejected }, chosenCell) {
  const count = { count: rejected };
  refresh(byId("rejected"), rejected === 1 ? _("1 flash rejected") : rejected ? _("{count} flashes rejected", count) : "");
  const values = points[chosenCell]?.[1];
  [byId("point").hidden, byId("matrix-key").hidden] = [!values, Boolean(values)];
  refresh(byId("point"), values ?? "");
  const cell = (line) => (state, column) => {
    const place = `${line} ${column}`;
    const measured = points[place] ? { title: points[place][1], tabIndex: 0, "data-place": place } : {};
    return h(
      `td.${state}.${place === chosenCell && values ? "chosen" : ""}`,
      { ...measured, ariaLabel: CELL_NAMES[state] },
      CELL_SIGNS[state],
    );
  };
  byId("matrix").style.setProperty("--width", `${88 / matrix.columns.length}%`);
  refresh(byId("matrix"), [
    headings([matrix.corner, ...matrix.columns]),
    ...matrix.rows.map(([name, cells], line) => h("tr", h("th", name), cells.map(cell(line)))),
  ]);
}

function drawLevels({ levels }) {
  const cell = (pair) => (pair ? h("td", signed(pair[0], 3), h("small", ` ±${fixed(Math.max(pair[1], 0.001), 3)}`)) : h("td", "–"));
  refresh(byId("levels"), [
    headings(["W/m²", "n", "α Isc", "β Voc", "γ Pmp"]),
    ...levels.map(({ irradiance, points, coefficients }) =>
      h("tr", h("td", fixed(irradiance, 0)), h("td", `${points}`), coefficients.map(cell)),
    ),
  ]);
  const known = levels.some((level) => level.coefficients.some(Boolean));
  refresh(
    byId("levels-note"),
    known ? _("Lines through n points, ± 95 %. The report's surface may be narrower.") : _("They appear with the third temperature."),
  );
}

function drawCurves(curves, mark, chosen) {
  const last = curves.find((curve) => curve.flash === chosen) ?? curves.at(-1);
  const earlier = curves.filter((curve) => curve.accepted && curve !== last);
  const samples = [...earlier.flatMap((curve) => curve.samples), ...(last?.samples ?? [])];
  const axis = (title, place) => ({ title, values: [0, Math.max(0, ...samples.map((sample) => sample[place]))] });
  refresh(byId("curve"), last?.caption ?? _("no flash yet"));
  curvesPlot.plot({
    x: axis("V", 0),
    y: axis("A", 1),
    mark,
    marks: (points, x, y) => [
      earlier.map((curve) => svg("polyline", { class: "earlier", points: points(curve.samples) })),
      last && svg("polyline", { class: last.accepted ? "main" : "rejected", points: points(last.samples) }),
      last?.peak && svg("circle", { class: "dot", cx: x(last.peak[0]), cy: y(last.peak[1]), r: 5 }),
    ],
  });
}

// `chosenCell` is the "line column" of the point whose values are on show.
export function drawPanels(state, results, chosenCell) {
  drawSensors(state);
  drawGate(state);
  drawMatrix(results, chosenCell);
  drawLevels(results);
  drawLog(state.log);
  plotTrend(trendPlot, state.trend, markOf(state));
  drawCurves(results.curves, markOf(state), results.points[chosenCell]?.[0]);
}
