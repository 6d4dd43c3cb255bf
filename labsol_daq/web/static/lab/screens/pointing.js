import { chart, tintOf } from "../../shared/chart.js";
import { button, report, say } from "../../shared/controls.js";
import { fill, h, svg } from "../../shared/dom.js";
import { _, dotted, fixed, precise } from "../../shared/language.js";
import { choiceOf, labelled } from "../forms.js";
import { go, SCREENS } from "../navigation.js";
import { hash, post } from "../requests.js";
import { back, fold, note, table } from "../widgets.js";

const SHAPES = { columns: _("in columns"), rows: _("along rows"), packed: _("a curve in each row"), grid: _("under a row of voltages") };

const toneOf = ({ role, guessed }) => (guessed ? "guessed" : role ? "read" : "unread");
const chosen = (items) => items.map(({ role, unit }) => [role, unit]);

async function pointingScreen(name, file, forFlasher) {
  const home = forFlasher ? ["setup", "tracer"] : ["dropped", name];
  const [places, gridPlace, linesPlace, outcome] = [h("div.stack"), h("div"), h("div.stack"), h("div.stack")];
  const problem = h("p.problem", { role: "alert" });
  let grid = await post("pointing", { name, file });
  let asked = 0;
  const choices = () => ({ sheet: grid.sheet, shape: grid.shape, columns: chosen(grid.columns), lines: chosen(grid.lines) });

  // `anew` asks for another table, whose columns are offered afresh.
  async function update(changed, anew) {
    const turn = ++asked;
    const next = await post("pointing", { name, file, choices: anew ?? choices() });
    if (turn !== asked) return;
    for (const part of anew ? [] : ["columns", "lines"])
      grid[part].forEach((item, n) => {
        if (item !== changed) next[part][n].guessed = item.guessed;
      });
    const focused = document.activeElement?.getAttribute("name");
    grid = next;
    draw();
    if (focused) document.getElementsByName(focused)[0]?.focus({ preventScroll: true });
  }

  function controls(item, part, n) {
    const title = item.heading || _("column {n}", { n: n + 1 });
    const role = choiceOf(grid.roles[part], item.role, _("not read"), grid.names);
    const unit = Object.hasOwn(grid.units, item.role) && choiceOf(grid.units[item.role], item.unit, null, {});
    const change = (to) => update(Object.assign(item, to)).catch(report);
    Object.assign(role, { name: `${part} ${n}`, ariaLabel: title, onchange: () => change({ role: role.value, unit: "" }) });
    if (unit)
      Object.assign(unit, {
        name: `${part} ${n} unit`,
        ariaLabel: _("Unit of {column}", { column: title }),
        onchange: () => change({ unit: unit.value }),
      });
    return [role, unit];
  }

  function draw() {
    const { sheets, sheet, shape, columns, lines } = grid;
    const [sheetChooser, shapeChooser] = [choiceOf(sheets, sheet, null, {}), choiceOf(Object.keys(SHAPES), shape, null, SHAPES)];
    sheetChooser.onchange = () => update(null, { sheet: sheetChooser.value }).catch(report);
    shapeChooser.onchange = () => update(null, { sheet, shape: shapeChooser.value }).catch(report);
    fill(
      places,
      sheets.length > 1 && h("div.fields", labelled(_("Sheet"), sheetChooser)),
      shape !== "json" && fold(_("The curves lie in another way"), h("div.fields", labelled(_("The curves lie"), shapeChooser))),
    );
    const heading = (item, n) => h(`th.${toneOf(item)}`, h("b", { title: item.heading }, item.heading), controls(item, "columns", n));
    const row = (_cell, r) =>
      h(
        "tr",
        columns.map((item) => h(`td.${toneOf(item)}`, item.cells[r].slice(0, 30))),
      );
    const scrolled = gridPlace.firstElementChild?.scrollLeft ?? 0;
    fill(
      gridPlace,
      h("div.scroll", h("table.pointing", h("thead", h("tr", columns.map(heading))), h("tbody", columns[0]?.cells.map(row)))),
    );
    gridPlace.firstElementChild.scrollLeft = scrolled;
    const line = (item, n) =>
      [item.heading, item.cells[0].slice(0, 40), ...controls(item, "lines", n)].map((part) => h(`td.${toneOf(item)}`, part));
    fill(
      linesPlace,
      lines.length > 0 && [
        h("h2", _("Header lines")),
        table("pointing", [_("Label"), _("Value"), _("Read as"), _("Unit")], lines.map(line)),
      ],
    );
    fill(outcome, outcomeOf(grid));
    fill(problem);
  }

  async function save() {
    await post("save_pointing", { name, file, choices: choices(), for_flasher: forFlasher });
    say(forFlasher ? _("Every run now reads the flasher's files in this way.") : _("Files of this kind are now read in this way."));
    go(...home);
  }
  const forget = () => post("forget_pointing", { name, file }).then(() => go(...home));
  draw();
  // In a wide table, what is in question may lie far to the right.
  requestAnimationFrame(() => {
    const first = gridPlace.querySelector("th.guessed") ?? gridPlace.querySelector("th.read");
    first?.scrollIntoView({ block: "nearest", inline: "center" });
  });
  return [
    back(forFlasher ? _("Flasher") : _("What was understood"), hash(...home)),
    h("h1", file, h("small", _("Say what each column holds. What is yellow is a guess."))),
    h(
      "div.columns.wide-left.top",
      h("section", gridPlace, linesPlace, places),
      h(
        "section",
        h("h2", _("What is read")),
        outcome,
        problem,
        h(
          "div.row.saving",
          button(_("Read such files this way"), "primary", save, (error) => fill(problem, error.message)),
          grid.known_kind && !forFlasher && button(_("Forget this layout"), "", forget),
        ),
      ),
    ),
  ];
}

function outcomeOf({ problem, plot, counts, flashes, warnings }) {
  if (problem) return note("action", null, problem);
  const [curves, rows, logs] = counts;
  const pairs = plot.lines.flat();
  const drawn = chart(_("What is read")).plot({
    x: { title: plot.axes[0], values: pairs.map(([x]) => x) },
    y: { title: plot.axes[1], values: pairs.map(([, y]) => y) },
    marks: (points, x, y) =>
      plot.dots
        ? pairs.map(([a, b]) => svg("circle", { class: "dot", cx: x(a), cy: y(b), r: 3 }))
        : plot.lines.map((line, n) => svg("polyline", { class: "main", "--tint": tintOf(n), points: points(line) })),
  });
  const figures = (flash) => [
    fixed(flash.irradiance, 0),
    fixed(flash.temperature, 1),
    ...["i_sc", "v_oc", "p_mp"].map((key) => precise(flash[key], 4)),
  ];
  return [
    h(
      "p",
      dotted(
        curves > 0 && _("I-V curves: {count}", { count: curves }),
        rows > 0 && _("Rows of key points: {count}", { count: rows }),
        logs > 0 && _("Temperature log"),
        flashes[0]?.time,
      ),
    ),
    h("div", drawn),
    flashes.length > 0 && table("", [">W/m²", ">°C", ">Isc, A", ">Voc, V", ">Pmp, W"], flashes.map(figures)),
    warnings.length > 0 && note("action", null, warnings.join("\n")),
  ];
}

SCREENS.point = (name, file) => pointingScreen(name, file, false);
SCREENS.teach = (name, file) => pointingScreen(name, file, true);
