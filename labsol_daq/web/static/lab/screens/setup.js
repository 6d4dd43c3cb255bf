import { button, say } from "../../shared/controls.js";
import { fill, h, refresh } from "../../shared/dom.js";
import { keep, recall } from "../../shared/kept.js";
import { _, day } from "../../shared/language.js";
import { choiceOf, formOf, labelled, savedForm, submitter } from "../forms.js";
import { keepCurrent, SCREENS, settleOn } from "../navigation.js";
import { following, READING_PAUSE, remarksOn, sensorsOf, zonesOf } from "../readings.js";
import { get, hash, post, put } from "../requests.js";
import { current, link, note } from "../widgets.js";
import { benchCheck, registerFinder, supportFile } from "./diagnosis.js";
import { samplePicker } from "./imports.js";

const STEPS = {
  scanner: [_("Scanner"), _("The scanner reads the sensors on the module's back.")],
  chamber: [_("Chamber"), _("The chamber's controllers heat the module.")],
  tracer: [_("Flasher"), _("A flasher, a source meter or a load measures the I-V curves.")],
  checklist: [_("Checklist"), _("No driver has been tried on hardware, so go through this once at the bench.")],
  lab: [_("Laboratory"), _("What the test report says of you. All of it is optional, and each new run stores it.")],
  limits: [_("Safety and uncertainty"), _("The defaults suit most benches.")],
};
const nextStep = (step) => Object.keys(STEPS)[Object.keys(STEPS).indexOf(step) + 1];

SCREENS.setup = async (step = "scanner") => {
  settleOn("setup", step);
  const tabs = h("div.tabs");
  let state;
  function drawTabs(found) {
    state = found;
    const { tested, checklist } = found;
    const done = [...tested, ...(checklist.every((item) => item.done) ? ["checklist"] : [])];
    refresh(
      tabs,
      Object.entries(STEPS).map(([key, [name]], place) =>
        h("a.button", { href: hash("setup", key), ...current(key === step) }, `${place + 1}. ${name}`, done.includes(key) && h("i", "✓")),
      ),
    );
  }
  drawTabs(await get("setup"));
  const special = { checklist: () => checklistStep(state, drawTabs), lab: labStep, limits: limitsStep };
  const spoilt = (problem) =>
    note("danger", problem, _("If no form can mend this, correct the file in a text editor, or rename it to start anew."));
  const body = await (special[step] ?? (() => instrumentStep(step)))().catch(
    (error) => error.message !== state.problem && spoilt(error.message),
  );
  await keepCurrent(tabs, () => get("setup"), drawTabs);
  return [h("h1", _("Set up"), h("small", STEPS[step]?.[1])), tabs, state.problem && spoilt(state.problem), body];
};

async function instrumentStep(role) {
  const [settings, teaching] = [h("section"), h("section")];
  const test = h("div.stack", h("p.dim", _("Save the settings, and the instrument's readings appear here. No output is changed.")));
  const finder = h("div.stack");
  async function showFinder() {
    if (role === "chamber") fill(finder, await registerFinder(() => showForm().then(showTest)));
  }
  async function showTest() {
    fill(test, instrumentTest(role));
    setTimeout(() => test.parentNode.scrollIntoView({ block: "nearest" }), READING_PAUSE); // on a phone it is below
    await showFinder();
  }
  const outdated = () => fill(test, note("action", null, _("These settings are not saved, and not tested yet.")));
  async function showForm(wanted) {
    const { fields, driver, drivers } = await get("rig_table", { table: role, driver: wanted });
    const [form, chooser] = [formOf(fields), choiceOf(Object.keys(drivers), driver, null, drivers)];
    chooser.onchange = () => {
      keep(`driver ${role}`, chooser.value);
      outdated();
      showForm(chooser.value).catch(form.complain);
    };
    for (const event of ["input", "click"]) form.addEventListener(event, () => form.isChanged() && outdated());
    const save = submitter(form, _("Save and test"), async (values) => {
      await post("save_rig_table", { table: role, driver, values });
      keep(`driver ${role}`, null);
      await showTest();
    });
    const key = ["resource", "port"].find(form.control);
    if (key) form.control(key).after(addressFinder(key, form.control(key)));
    fill(teaching, form.control("layout") && teachingOf());
    fill(settings, labelled(_("Instrument"), chooser), form, h("div.row.saving", save));
  }
  const unsaved = recall(`driver ${role}`);
  if (unsaved) outdated();
  await Promise.all([showForm(unsaved), showFinder()]);
  return h("div.columns.wide-left.top", settings, h("div.stack", h("section", h("h2", _("Test")), test), finder, teaching));
}

const teachingOf = () => [
  h("h2", _("Teach labsol the flasher's files")),
  h(
    "p.dim",
    _(
      "Save the settings first. Then choose one file that the flasher has saved, and point at its columns. Every run reads its files in that way.",
    ),
  ),
  h("div.row", samplePicker()),
];

function addressFinder(key, input) {
  const found = h("div.row");
  async function find(search_network) {
    const names = (await post("find_addresses", { search_network }))[key];
    fill(
      found,
      names.map((name) => button(name, "slight", () => (input.value = name.replace(/ \(.*/, "")))),
      !names.length && h("small", _("None was found.")),
      key === "resource" && !search_network && button(_("Search the network too"), "slight", () => find(true)),
    );
  }
  return fill(
    found,
    button(_("Find on this PC"), "slight", () => find(false)),
  );
}

function instrumentTest(role) {
  const onward = link(`${_("Next")}: ${STEPS[nextStep(role)][0]}`, hash("setup", nextStep(role)), "primary");
  return following(role, (live) => {
    if (!live) return null;
    const works = !live.problems.length;
    const title = live.identities.length ? _("It answers.") : _("There is nothing to connect.");
    const who = [...live.identities, live.identities.length && live.address].filter(Boolean).join("\n");
    return [works && note("good", title, who, onward.cloneNode(true)), remarksOn(live), sensorsOf(live), zonesOf(live)];
  });
}

async function checklistStep({ checklist }, drawTabs) {
  const names = { measure: _("Measure"), monitor: _("Monitor"), files: _("Own files") };
  const item = ({ key, text, screen, done }) => {
    const date = h("span.dim.small", done && day(done));
    const box = h("input", { type: "checkbox", checked: Boolean(done) });
    box.onchange = () =>
      post("tick", { key, done: box.checked }).then(
        (state) => {
          drawTabs(state);
          fill(date, box.checked && day(state.checklist.find((other) => other.key === key).done));
        },
        (error) => {
          box.checked = !box.checked;
          say(error.message);
        },
      );
    return h("li", h("label", box, text), date, screen && link(`${names[screen]} →`, hash(screen), "slight"));
  };
  const list = h(
    "section",
    h("h2", _("First connection")),
    h("ol.checklist", checklist.map(item)),
    h("div.row", link(_("Measure a module"), "#measure", "primary")),
  );
  return h("div.columns.wide-left.top", list, h("div.stack", benchCheck(), await supportFile()));
}

async function labStep() {
  const { fields, ...first } = await get("lab_details");
  const [place, input] = [h("section"), h("input", { type: "file", hidden: true, accept: "image/*" })];
  const reload = async () => drawLogo(await get("lab_details"));
  function drawLogo({ logo, problem }) {
    fill(
      place,
      h(
        "div.row",
        h("h2", _("Logo")),
        logo && h("img.logo", { src: logo, alt: _("Logo") }),
        button(_("Choose an image"), "slight", () => input.click()),
        input,
        (logo || problem) && button(_("Remove"), "slight", () => post("remove_logo").then(reload)),
      ),
      h("p.problem", problem),
    );
  }
  input.onchange = async () => {
    const [file] = input.files;
    if (file) await put("logo", { file: file.name }, file).then(reload, (error) => fill(place.lastChild, error.message));
    input.value = "";
  };
  drawLogo(first);
  return [place, savedForm(null, fields, (values) => post("save_lab_details", { values }))];
}

async function limitsStep() {
  const tables = Object.entries({ safety: _("Safety"), uncertainty: _("Uncertainty") }).map(async ([name, title]) =>
    savedForm(title, (await get("rig_table", { table: name })).fields, (values) => post("save_rig_table", { table: name, values })),
  );
  return h("div.columns.top", await Promise.all(tables));
}
