import { ask, say } from "../shared/controls.js";
import { h } from "../shared/dom.js";
import { address } from "../shared/frame.js";
import { keptBox } from "../shared/kept.js";
import { _, dotted, moment } from "../shared/language.js";
import { labelled } from "./forms.js";
import { showScreen } from "./navigation.js";
import { get, post } from "./requests.js";
import { table } from "./widgets.js";

export async function offerIssue(names) {
  const { given, recorded } = await get("report_details", { names });
  const number = h("input", { name: "number", maxLength: 60, value: given.report_number || recorded.report_number });
  const by = keptBox("by", h("input", { name: "by", maxLength: 200 }));
  const reason = h("input", { name: "reason", maxLength: 500 });
  ask(
    _("Issue the report"),
    [
      h(
        "p.dim",
        _("The test report is kept as it is now, in the page's language, and labsol never changes it again. Read the draft first."),
      ),
      h(
        "div.fields",
        labelled(_("Report number"), number),
        labelled(_("Issued by"), by),
        labelled(_("Reason for a revision"), reason, _("Only if this number has been issued before."), { whole: true }),
      ),
    ],
    {
      [_("Issue")]: async () => {
        const done = await post("issue", { names, number: number.value, by: by.value, reason: reason.value });
        say(_("Report {number}, revision {revision}, is issued.", done));
        showScreen();
      },
    },
  );
}

export function issuedReports(reports, count = reports.length) {
  const row = (one) => [
    h("a", { href: address("api/issued_report", { file: one.file }), target: "_blank", rel: "noopener" }, one.number),
    `${one.revision}`,
    one.modules.join(", "),
    dotted(moment(one.time), one.by),
    [one.holds ? one.state : h("strong.problem", one.state), " ", one.reason && h("small", _("Reason: {reason}", one))],
    h("a", { href: address("api/issued_report", { file: one.file, save: true }), download: "" }, _("Download")),
  ];
  const more = count > reports.length && h("small", _("the first {shown} of {count}", { shown: reports.length, count }));
  const headings = [_("Report"), _("Revision"), _("Module"), _("Issued"), "", ""];
  return count > 0 && h("section", h("h2", _("Issued reports"), more), table("issued", headings, reports.map(row)));
}
