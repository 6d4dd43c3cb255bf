import { ask, button, say } from "../shared/controls.js";
import { fill, h } from "../shared/dom.js";
import { address } from "../shared/frame.js";
import { _ } from "../shared/language.js";
import { formOf, textField } from "./forms.js";
import { offerIssue } from "./issued.js";
import { download, get, post } from "./requests.js";
import { note } from "./widgets.js";

export function resultActions(names, style) {
  return [
    h(`a.button.${style}`, { href: address("api/report", { names }), target: "_blank", rel: "noopener" }, _("Open the report")),
    button(_("Report details"), "", () => offerDetails(names)),
    button(_("Issue the report"), "", () => offerIssue(names)),
    button(_("Export"), "", () => offerExport(names)),
  ];
}

async function offerDetails(names) {
  const { given, recorded } = await get("report_details", { names });
  const labels = { report_number: _("Report number"), operator: _("Operator"), customer: _("Customer") };
  const form = formOf([
    ...Object.entries(labels).map(([key, label]) => ({
      ...textField(key, label, given[key]),
      default: recorded[key],
      kind: key === "customer" ? "lines" : "text",
    })),
    { ...textField("todays_lab", _("Use today's laboratory details and logo"), given.todays_lab), kind: "flag" },
  ]);
  ask(
    _("Report details"),
    [h("p.dim", _("They go into the report that this page opens and exports. The measurements stay as they are.")), form],
    { [_("Save")]: () => post("save_report_details", { names, details: { ...given, ...form.values() } }).then(() => say(_("Saved."))) },
  );
}

function offerExport(names) {
  const outcome = h("div");
  const way = (label, form, text) => [
    button(
      label,
      "",
      async () => {
        fill(outcome);
        const warnings = await download({ names, form });
        fill(outcome, note(warnings ? "action" : "good", _("It is among the browser's downloads."), warnings));
      },
      (error) => fill(outcome, note("danger", null, error.message)),
    ),
    h("p.dim", text),
  ];
  ask(
    _("Export"),
    [
      h(
        "div.ways",
        way(_("Report"), "html", _("The draft, as one file that any browser opens and prints as a PDF.")),
        way(_("Excel workbook"), "xlsx", _("The results, and every point and curve.")),
        way(_("CSV files"), "csv", _("The same tables, and the parameters for pvlib.")),
        way(_("PAN file"), "pan", _("A model of the module for PVsyst.")),
        (names.length > 1 || names[0].startsWith("imports/")) && [
          way(_("PAN file of the type"), "type_pan", _("One model, from the mean of the samples.")),
          way(_("The paper's tables"), "paper", _("Tables 3 to 6 and Figs. 2 to 5 of Gasparin et al., for these modules.")),
        ],
      ),
      outcome,
    ],
    {},
    _("Close"),
  );
}
