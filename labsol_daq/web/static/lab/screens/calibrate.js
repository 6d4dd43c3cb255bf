import { button, say } from "../../shared/controls.js";
import { fill, h } from "../../shared/dom.js";
import { keptBox } from "../../shared/kept.js";
import { _, day, fixed, number, signed } from "../../shared/language.js";
import { formOf, labelled, savedForm, submitter, textField } from "../forms.js";
import { currentView, go, SCREENS, settleOn } from "../navigation.js";
import { following, needsRig, remarksOn, sensorsOf } from "../readings.js";
import { get, hash, post, visit } from "../requests.js";
import { lab } from "../status.js";
import { current, fold, link, note, table, waiting } from "../widgets.js";

SCREENS.calibrate = async (part = "dates") => {
  settleOn("calibrate", part);
  const title = h("h1", _("Calibrate"));
  if (!lab.has_rig) return [title, needsRig()];
  const parts = { dates: [_("Dates"), datesPart], sensors: [_("Sensors"), sensorsPart], masks: [_("Masks"), masksPart] };
  const tabs = Object.entries(parts).map(([key, [name]]) =>
    h("a.button", { href: hash("calibrate", key), ...current(key === part) }, name),
  );
  return [
    h("div.row", title, h("span"), h("div.tabs", tabs)),
    await currentView(() => get("calibration"), (parts[part] ?? parts.dates)[1]),
  ];
};

function datesPart({ sensors, masks, overdue, today, fields }) {
  const dates = ({ date, due }) => [
    day(date),
    date > today ? h("span.badge.danger", _("in the future")) : due && due < today ? h("span.badge.action", day(due)) : day(due),
  ];
  const panel = (title, action, part, body) =>
    h("section", h("div.row", h("h2.grow", title), link(action, hash("calibrate", part), "primary")), body);
  return [
    overdue.length > 0 && note("action", null, overdue.join("\n")),
    h(
      "div.columns.top",
      panel(
        _("Sensors"),
        _("Calibrate the sensors"),
        "sensors",
        sensors.some(({ date, offset, gain }) => date || offset || gain !== 1)
          ? table(
              "dates",
              [_("Sensor"), `>${_("Offset, K")}`, `>${_("Gain")}`, `>${_("Date")}`, `>${_("Due")}`],
              sensors.map((sensor) => [`${sensor.channel}`, signed(sensor.offset, 3), fixed(sensor.gain, 4), ...dates(sensor)]),
            )
          : h("p.dim", _("No calibration is on record, so the sensors are taken as they read.")),
      ),
      panel(
        _("Masks"),
        _("Measure the masks"),
        "masks",
        masks.length
          ? table(
              "dates",
              [_("Mask"), `>${_("True level, W/m²")}`, `>${_("Date")}`, `>${_("Due")}`],
              masks.map((mask) => [number(mask.level), fixed(mask.measured, 1), ...dates(mask)]),
            )
          : h("p.dim", _("No mask has been measured.")),
      ),
    ),
    savedForm(_("When a calibration is due"), fields, (values) => post("save_intervals", { values }).then(() => go("calibrate", "dates"))),
  ];
}

function sensorsPart(state) {
  const boxes = state.sensors.map(({ channel }) =>
    keptBox(`calibrates ${channel}`, h("input", { type: "checkbox", checked: true, value: channel })),
  );
  const channels = () => boxes.filter((box) => box.checked).map((box) => +box.value);
  const form = formOf([textField("reference", _("The reference thermometer reads, °C"))]);
  const [taken, saving] = [h("div.stack"), h("div.stack")];
  const reload = async () => drawPoints(await get("calibration"));
  const take = submitter(form, _("Take this point"), async () => {
    await post("take_point", { reference: form.control("reference").value, channels: channels() });
    form.control("reference").value = "";
    await reload();
  });
  const live = following(
    "calibration",
    (now) => {
      take.disabled = !now || Boolean(now.unsteady);
      return (
        now && [sensorsOf(now), remarksOn(now), now.unsteady ? waiting(now.unsteady) : note("good", null, _("The sensors are steady."))]
      );
    },
    () => ({ channels: channels() }),
  );
  take.disabled = true;

  const device = formOf([textField("thermometer", _("Reference thermometer, for the record"))]);
  const save = submitter(device, _("Save the calibration"), async () => {
    await post("save_sensors", { thermometer: device.control("thermometer").value });
    for (const box of boxes) box.put(true);
    say(_("Saved. New runs use these corrections."));
    go("calibrate", "dates");
  });
  function drawPoints({ points, corrections, doubts }) {
    const chip = ({ reference }, place) =>
      Object.assign(
        button(`${fixed(reference, 2)} °C  ✕`, "slight", () => post("drop_point", { place }).then(reload)),
        { title: _("Remove") },
      );
    const row = ({ channel, error, residual, offset, gain }) => [
      `${channel}`,
      signed(error, 3),
      signed(residual, 3),
      signed(offset, 3),
      fixed(gain, 4),
    ];
    fill(taken, points.length > 0 && h("div.row", h("span.dim", _("Points")), points.map(chip)));
    fill(
      saving,
      doubts.length > 0 && note("action", null, doubts.join("\n")),
      corrections.length > 0 && [
        table(
          "small.tight",
          [_("Sensor"), `>${_("Error before, K")}`, `>${_("After, K")}`, `>${_("Offset, K")}`, `>${_("Gain")}`],
          corrections.map(row),
        ),
        h("div.row.entry", device, save),
      ],
    );
  }
  const some = fold(
    _("Calibrate only some sensors"),
    h(
      "div.ticks",
      boxes.map((box) => h("label", box, box.value)),
    ),
  );
  drawPoints(state);
  some.open = channels().length < boxes.length;
  return h(
    "div.columns.top",
    h("section", h("h2", h("span.step", "1"), _("Bring the sensors and the thermometer together")), live, some),
    h(
      "div.stack",
      h(
        "section",
        h("h2", h("span.step", "2"), _("Take a point at each temperature")),
        h(
          "p.dim",
          _("One point corrects the offset. Points that are 10 K apart or more also correct the gain, on which the coefficients depend."),
        ),
        h("div.row.entry", form, take),
        taken,
      ),
      h("section", h("h2", h("span.step", "3"), _("Check and save")), saving),
    ),
  );
}

function masksPart({ levels, flashes, by_file, in_use }) {
  const [problem, device] = [h("p.problem", { role: "alert" }), keptBox("mask device", h("input"))];
  const awaited = h("div");
  let flashing = 0;
  const inputs = new Map();
  const found = new Map(levels.map((level) => [level, h("td.figure")]));
  const typed = () => ({
    unmasked: inputs.get("unmasked").value,
    device: device.value,
    readings: Object.fromEntries(levels.map((level) => [level, inputs.get(`${level}`).value])),
  });
  function complain({ field = null, message = null }) {
    for (const [key, input] of inputs) input.ariaInvalid = key === field ? "true" : null;
    fill(problem, message);
  }
  const preview = () =>
    post("save_masks", { ...typed(), preview: true }).then(
      ({ levels: measured }) => {
        complain({});
        for (const [level, cell] of found) {
          fill(
            cell,
            measured[level] && [fixed(measured[level], 1), " ", h("small", `${signed(100 * (measured[level] / level - 1), 1)} %`)],
          );
        }
      },
      (error) => {
        for (const cell of found.values()) fill(cell);
        complain(error);
      },
    );
  function row(label, key, level) {
    const input = keptBox(`mask ${key}`, h("input", { "aria-label": label, autocomplete: "off", onchange: preview }));
    inputs.set(key, input);
    const flash = button(
      by_file ? _("Await a flash") : _("Flash now"),
      "slight",
      async () => {
        const mine = ++flashing;
        const step =
          key === "unmasked"
            ? _("Take out any mask, flash, and save the curve.")
            : _("Fit the {level} W/m² mask, flash, and save the curve.", { level });
        complain({});
        fill(awaited, by_file && note("action", step, waiting(_("labsol is waiting for its file in the export folder."))));
        awaited.scrollIntoView({ block: "nearest" });
        try {
          input.put((await post("flash_once", { level }, visit.signal)).reading);
          await preview();
        } catch (error) {
          if (mine === flashing) throw error; // a later press has ended this wait
        } finally {
          if (mine === flashing) fill(awaited);
        }
      },
      complain,
    );
    flash.disabled = in_use;
    return [label, input, flashes && flash, found.get(level) ?? ""];
  }
  const rows = [row(_("No mask"), "unmasked", 1000), ...levels.map((level) => row(`${number(level)}\xa0W/m²`, `${level}`, level))];
  const save = button(
    _("Save the levels"),
    "primary",
    async () => {
      await post("save_masks", typed());
      for (const input of inputs.values()) input.put("");
      say(_("Saved."));
      go("calibrate", "dates");
    },
    complain,
  );
  if ([...inputs.values()].some((input) => input.value)) preview();
  return h(
    "div.columns.wide-left.top",
    h(
      "section",
      flashes && in_use && note("info", null, _("A run is using the rig. Wait for its end, or stop it.")),
      awaited,
      table("masks", [_("Mask"), _("Reading"), "", `>${_("True level, W/m²")}`], rows),
      problem,
      h("div.row.entry", h("div.stack", labelled(_("Reference device, for the record"), device)), save),
    ),
    h(
      "section",
      h("h2", _("Each mask's true level")),
      h(
        "p.dim",
        _(
          "Put a reference cell or another linear device where the module stands. Enter its reading with no mask and behind each mask, or take its Isc from a flash.",
        ),
      ),
      h("p.dim", _("The bare lamp is taken as 1000 W/m². If the device reads W/m² itself, leave the first row empty.")),
    ),
  );
}
