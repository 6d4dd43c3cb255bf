import { sensorRows } from "../shared/chart.js";
import { h, refresh } from "../shared/dom.js";
import { _, dotted, fixed, known, signed } from "../shared/language.js";
import { post, repeat } from "./requests.js";
import { link, note, simulatedMark, table, waiting } from "./widgets.js";

export const READING_PAUSE = 1000; // ms
const LONGEST_ANSWER = 5000; // ms, after which the readings on show are taken away
const FULL_TINT = 2; // K from the mean

// Gives an element that `draw` fills from each new reading of the rig. `more` adds to the request.
export function following(purpose, draw, more = () => ({})) {
  const place = h("div.stack", waiting(_("Connecting…")));
  repeat(place, async (first, signal) => {
    const live = await post(
      "readings",
      { purpose, first, ...more() },
      AbortSignal.any([signal, AbortSignal.timeout(LONGEST_ANSWER)]),
    ).catch((error) => {
      draw(null);
      throw error.lost ? new Error(_("The workbench does not answer.")) : error;
    });
    const drawn = draw(live.waiting ? null : live);
    refresh(place, live.waiting ? waiting(live.waiting) : drawn);
    return live.connecting ? READING_PAUSE / 5 : READING_PAUSE; // the first readings are due soon
  });
  return place;
}

export const remarksOn = (live) => [
  live.problems.length > 0 && note("danger", null, live.problems.join("\n")),
  live.warnings.length > 0 && note("action", null, live.warnings.join("\n")),
];

const readAt = (live) => _("read at {time}", { time: live.time.slice(11, 19) });

export function sensorsOf(live) {
  if (!known(live.mean)) return null;
  const facts = dotted(
    `±${fixed(live.nonuniformity, 2)} K`,
    known(live.drift) && `${signed(live.drift, 2)} K/min`,
    known(live.irradiance) && `${fixed(live.irradiance, 0)} W/m²`,
    readAt(live),
  );
  return [
    h("p", h("b.mean", `${fixed(live.mean, 2)} °C`), h("span", facts), " ", simulatedMark(live.simulated)),
    h("div.sensors", sensorRows(live.sensors, FULL_TINT, 2)),
  ];
}

export function zonesOf(live) {
  const rows = Object.entries(live.zones).map(([zone, { temperature, setpoint, power }]) => [
    zone,
    `${fixed(temperature, 1)} °C`,
    `${fixed(setpoint, 1)} °C`,
    known(power) ? `${fixed(power, 0)} %` : "–",
  ]);
  return rows.length > 0 && table("", [_("Zone"), `>${_("Temperature")}`, `>${_("Set point")}`, `>${_("Power")}`], rows);
}

// `next` is the first temperature of the next run.
export function coolingPanel(next) {
  const mean = (live) => [
    h("b.mean", `${fixed(live.mean, 1)} °C`),
    simulatedMark(live.simulated),
    h("p.dim", dotted(live.outlook, readAt(live))),
  ];
  const draw = (live) => live && [known(live.mean) && h("div.cooling", h("h2", _("The chamber now")), mean(live)), remarksOn(live)];
  const target = () => ({ target: next() });
  return h("section", following("cooling", draw, target));
}

export const needsRig = () => note("info", _("The rig has not been set up yet."), null, link(_("Set up the rig"), "#setup", "primary"));
