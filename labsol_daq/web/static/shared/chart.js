import { fill, h, svg } from "./dom.js";
import { _, fixed, known, number, signed } from "./language.js";

// Round values that enclose all of `values` and span `least`, in about `count` steps.
function ticks(values, least, count) {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const spare = Math.max(0, least - (high - low)) / 2;
  const rough = (high - low + 2 * spare || 1) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.999);
  const first = Math.floor((low - spare) / step);
  const last = Math.max(first + 1, Math.ceil((high + spare) / step));
  return Array.from({ length: last - first + 1 }, (_unused, n) => +((first + n) * step).toPrecision(10));
}

// Gives an svg with a method `plot`. It is drawn in its own pixels, so labels keep their size.
export function chart(label, element = svg("svg", { class: "chart" })) {
  element.setAttribute("role", "img");
  element.setAttribute("aria-label", label);
  let plotted = null;
  function draw() {
    const { width, height } = element.getBoundingClientRect();
    if (!plotted || !width) return;
    const { x: xAxis, y: yAxis, mark, marks } = plotted;
    const em = parseFloat(getComputedStyle(document.documentElement).fontSize);
    const xs = ticks(xAxis.values, xAxis.least ?? 0, width / (4 * em));
    const ys = ticks(yAxis.values, yAxis.least ?? 0, Math.min(6, height / (2.6 * em)));
    const widest = Math.max(...ys.map((value) => number(value).length));
    const [left, right, top, bottom] = [(1 + 0.55 * widest) * em, width - 1.4 * em, 1.8 * em, height - 2.5 * em];
    const scale = (values, from, to) => (value) => +(from + ((to - from) * (value - values[0])) / (values.at(-1) - values[0])).toFixed(1);
    const [x, y] = [scale(xs, left, right), scale(ys, bottom, top)];
    const text = (at, down, anchor, words, rest) => svg("text", { x: at, y: down, "text-anchor": anchor, ...rest }, words);
    const points = (pairs) => pairs.map(([a, b]) => `${x(a)},${y(b)}`).join(" ");
    fill(
      element,
      ys.map((value) => [
        svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
        text(left - 0.5 * em, y(value) + 0.3 * em, "end", number(value)),
      ]),
      xs.map((value) => text(x(value), bottom + 1.2 * em, "middle", number(value))),
      text(0, 0.8 * em, "start", yAxis.title),
      text(width, height - 0.2 * em, "end", xAxis.title),
      mark && text(right, 0.8 * em, "end", mark, { class: "watermark" }),
      // An inner svg clips, as a curve runs a little past its axes.
      svg("svg", { width, height: bottom + 0.5 * em }, marks(points, x, y)),
    );
  }
  new ResizeObserver(draw).observe(element);
  element.plot = (what) => {
    plotted = what;
    draw();
    return element;
  };
  return element;
}

export const tintOf = (place) => `hsl(${(210 + 137.5 * place) % 360} 75% var(--shade))`;

// Each row has the time in s; and the mean, the coldest, the hottest and perhaps the target in °C.
// A row with no mean marks a gap in the readings, across which no line is drawn.
export function plotTrend(plot, rows, mark) {
  const seconds = rows.at(-1)?.[0] ?? 0;
  const [title, size] = seconds > 10800 ? ["h", 3600] : seconds > 180 ? ["min", 60] : ["s", 1];
  const column = (place, part = rows) => part.filter((row) => known(row[place])).map((row) => [row[0] / size, row[place]]);
  const [coldest, hottest, targets] = [2, 3, 4].map((place) => column(place));
  const stretches = [[]];
  for (const row of rows) {
    if (known(row[1])) stretches.at(-1).push(row);
    else if (stretches.at(-1).length) stretches.push([]);
  }
  const steps = targets.flatMap((target, n) => [[target[0], targets[Math.max(0, n - 1)][1]], target]);
  plot.plot({
    x: { title, values: [0, Math.max(seconds, 30) / size] },
    y: { title: "°C", values: coldest.length ? [...coldest, ...hottest, ...targets].map(([, value]) => value) : [20, 30], least: 1 },
    mark,
    marks: (points) => [
      stretches.map((part) => svg("polygon", { class: "range", points: points([...column(3, part), ...column(2, part).reverse()]) })),
      svg("polyline", { class: "target", points: points(steps) }),
      stretches.map((part) => svg("polyline", { class: "main", points: points(column(1, part)) })),
    ],
  });
}

// The module's sensors in their rows. A tile's tint is strongest at `full` K from the mean.
export function sensorRows(rows, full, digits) {
  function tile({ channel, temperature, deviation, outside, flag }) {
    const missing = `${channel}: ${flag ?? _("no scan yet")}`;
    if (temperature === null) return h(flag ? "div.sensor.failed" : "div.sensor", h("b", flag ? "✕" : "–"), h("small", missing));
    const strength = Math.round(12 + 58 * Math.min(1, Math.abs(deviation) / full));
    const tint = { "--tint": deviation > 0 ? "var(--warm)" : "var(--cold)", "--strength": `${strength}%` };
    const value = h("b", outside && "! ", fixed(temperature, digits));
    return h(outside ? "div.sensor.outside" : "div.sensor", tint, value, h("small", `${channel} · ${signed(deviation, 2)}`));
  }
  return rows.map((row) => h("div", row.map(tile)));
}
