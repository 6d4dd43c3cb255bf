const TONE_SIGNS = { action: "▶︎", waiting: "…", paused: "❚❚", ended: "■", danger: "⚠︎" };
const CELL_SIGNS = { done: "✓", next: "▶︎", due: "·", skipped: "✕", none: "" };
const LONG_HEADLINE = 95; // characters

// A line must not break between a number and its unit.
const tied = (text) => text.replace(/(\d) (?=W\/m²|°C|min\b|s\b|h\b)/g, "$1\u00a0").replaceAll("W/m²", "W\u2060/\u2060m²");

function drawHeadline({ tone, label, text, details }, replayed) {
  byId("now").dataset.tone = tone;
  setText("label", `${TONE_SIGNS[tone]} ${replayed ? "Replay · " : ""}${label}`);
  setText("headline", tied(text));
  byId("headline").classList.toggle("long", text.length > LONG_HEADLINE);
  setChildren("details", details.map((line) => html("li", "", line)));
}

// What these data are, if they are not a live measurement.
function markOf(state) {
  return [state.mode === "replay" && "REPLAY", state.simulated && "SIMULATED"].filter(Boolean).join(" · ");
}

function drawHeader(state) {
  const mark = markOf(state);
  document.body.classList.toggle("marked", Boolean(mark));
  byId("mark").hidden = !mark;
  setChildren("mark", [html("b", "", mark), html("span", "", state.simulated ? ": not a measurement" : ": not live")]);
  if (state.module) setChildren("module", [html("span", "", "Module "), html("b", "", state.module)]);
  setText("progress", [state.progress, state.mode === "read-only" && "read-only"].filter(Boolean).join(" · "));
}

function drawSensors(state) {
  setText("sensors-note", state.over ? "the last scan of the run, not live" : "°C, and K from the mean");
  setText("mean", `${fixed(state.mean, 2)} °C`);
  setText("target", state.target === null || state.over ? "mean" : `target ${state.target} °C`);
  const tile = ({ channel, temperature, deviation, outside, flag }) => {
    if (temperature === null) {
      const words = html("small", "", `${channel}: ${flag ?? "no scan yet"}`);
      return html("div", flag ? "sensor failed" : "sensor", html("b", "", flag ? "✕" : "–"), words);
    }
    const value = html("b", "", `${outside ? "! " : ""}${fixed(temperature, 1)}`);
    const words = html("small", "", `${channel} · ${signed(deviation, 2)}`);
    return styled(html("div", outside ? "sensor outside" : "sensor", value, words), {
      "--tint": deviation > 0 ? "var(--warm)" : "var(--cold)",
      "--strength": `${Math.round(12 + 58 * Math.min(1, Math.abs(deviation) / state.uniformity))}%`,
    });
  };
  setChildren("sensors", state.sensors.map((row) => html("div", "", ...row.map(tile))));
}

function meter(className, name, reading, verdict, fill) {
  const bar = styled(html("i"), { "--fill": `${Math.round(100 * Math.min(1, fill ?? 0))}%` });
  return html("div", `meter ${className}`, html("b", "", name), html("span", "", reading), html("strong", "", verdict), bar);
}

function drawGate(state) {
  const ended = state.headline.tone === "ended"; // after a fault they may show its cause
  byId("conditions").hidden = ended;
  setText("gate", ended ? "the run is over" : state.over ? "at the last scan" : state.gate_open ? "open: the module is ready" : "shut");
  setChildren("conditions", state.conditions.map(({ name, met, reading, margin, fill }) => {
    const [className, sign] = met === null ? ["pending", "…"] : met ? ["met", "✓"] : ["unmet", "✕"];
    return meter(className, `${sign} ${name}`, reading, margin, fill);
  }));
  byId("zones-title").hidden = byId("zones").hidden = !state.zones.length;
  setChildren("zones", state.zones.map(({ name, setpoint, temperature, power }) => {
    const reads = temperature === null ? "" : `, reads ${fixed(temperature, 1)}`;
    const reading = setpoint === null ? "unknown" : `set ${fixed(setpoint, 1)}${reads} °C`;
    return meter("zone", name, reading, power === null ? "" : `${fixed(power, 0)} %`, power / 100);
  }));
}

function drawLog(entries) {
  const signs = { warning: "⚠︎ ", fault: "⚠︎ Fault: " };
  setChildren("log", entries.map(({ time, kind, text }) =>
    html("li", kind, html("time", "", time), html("span", "", (signs[kind] ?? "") + text)),
  ));
}

const headings = (names) => html("tr", "", ...names.map((name) => html("th", "", name)));

function drawMatrix({ matrix, rejected }) {
  setText("rejected", rejected ? `${rejected} ${rejected === 1 ? "flash" : "flashes"} rejected` : "");
  const cell = (state) => Object.assign(html("td", state, CELL_SIGNS[state]), { ariaLabel: state });
  styled(byId("matrix"), { "--width": `${88 / matrix.columns.length}%` });
  setChildren("matrix", [
    headings([matrix.corner, ...matrix.columns]),
    ...matrix.rows.map(([name, cells]) => html("tr", "", html("th", "", name), ...cells.map(cell))),
  ]);
}

function drawLevels({ levels }) {
  const cell = (pair) =>
    pair ? html("td", "", signed(pair[0], 3), html("small", "", ` ±${fixed(Math.max(pair[1], 0.001), 3)}`)) : html("td", "", "–");
  setChildren("levels", [
    headings(["W/m²", "n", "α Isc", "β Voc", "γ Pmp"]),
    ...levels.map(({ irradiance, points, coefficients }) =>
      html("tr", "", html("td", "", fixed(irradiance, 0)), html("td", "", `${points}`), ...coefficients.map(cell)),
    ),
  ]);
  const known = levels.some((level) => level.coefficients.some(Boolean));
  setText("levels-note", known ? "± is the 95 % interval; n counts the points." : "They appear with the third temperature.");
}

function drawPanels(state, results) {
  drawSensors(state);
  drawGate(state);
  drawMatrix(results);
  drawLevels(results);
  drawLog(state.log);
  drawTrend(state.trend, markOf(state));
  drawCurves(results.curves, markOf(state));
}
