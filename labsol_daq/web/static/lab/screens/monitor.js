import { chart, plotTrend } from "../../shared/chart.js";
import { h, refresh } from "../../shared/dom.js";
import { _ } from "../../shared/language.js";
import { SCREENS } from "../navigation.js";
import { following, needsRig, remarksOn, sensorsOf, zonesOf } from "../readings.js";
import { lab } from "../status.js";
import { SIMULATED } from "../widgets.js";

SCREENS.monitor = async () => {
  const title = h("h1", _("Monitor"), h("small", _("Live readings. This screen never switches a heater on.")));
  if (!lab.has_rig) return [title, needsRig()];
  const [sensors, zones, trend] = [h("div.stack"), h("div"), chart(_("Temperature against time"))];
  const panels = h(
    "div.columns",
    { hidden: true },
    h("section", h("h2", _("Module"), h("small", _("°C, and K from the mean"))), sensors, zones),
    h("section", h("h2", _("Temperature"), h("small", _("mean and range"))), trend),
  );
  const remarks = following("monitor", (live) => {
    panels.hidden = !live || !(live.trend.length || Object.keys(live.zones).length);
    if (!live) return null;
    refresh(sensors, sensorsOf(live) ?? h("p.dim", _("There is no reading now.")));
    refresh(zones, zonesOf(live));
    plotTrend(trend, live.trend, live.simulated && SIMULATED);
    return remarksOn(live);
  });
  return [title, remarks, panels];
};
