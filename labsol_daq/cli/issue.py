"""`labsol issue` and `labsol verify`."""

from pathlib import Path
from typing import Annotated

import typer

from labsol_daq.cli.input_options import InputOptions, InputPaths, reads_files
from labsol_daq.cli.options import JsonFlag, print_json
from labsol_daq.cli.report_options import (
    Customer,
    ExcludeOption,
    LabFile,
    MethodOption,
    Operator,
    ReportLanguage,
    method_of,
)
from labsol_drivers.words import Words


@reads_files
def issue(
    paths: InputPaths,
    reading: InputOptions,
    report_number: Annotated[str, typer.Option(metavar="TEXT", help="The report's number.")],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who issues it.")],
    reason: Annotated[
        str, typer.Option(metavar="TEXT", help="Why the number is issued again, as a revision.")
    ] = "",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Keep it in DIR/issued. A session always keeps its own copy, and a report on "
            "files is otherwise kept beside them.",
        ),
    ] = None,
    exclude: ExcludeOption = None,
    lab: LabFile = None,
    customer: Customer = None,
    operator: Operator = None,
    method: MethodOption = None,
    lang: ReportLanguage = None,
    as_json: JsonFlag = False,
) -> None:
    """Keep the test report as a file that labsol never changes again.

    A session's journal records it. Until then, a report is marked as a draft.
    """
    from labsol_daq.analysis.coefficients.exclusions import Exclusion
    from labsol_daq.cli.tables import print_analysis, say
    from labsol_daq.errors import InputError
    from labsol_daq.workflows.results.analyze import analyze
    from labsol_daq.workflows.results.issue import issue as keep

    modules = reading.load(paths)
    if exclude and any(module.session for module in modules):
        raise InputError(
            Words(
                "--exclude would leave no trace in a session's journal. Use `labsol exclude`, and "
                "then issue the report."
            )
        )
    analysis = analyze(
        modules,
        exclusions=[Exclusion.parse(text) for text in exclude or ()],
        lab=lab,
        customer=customer,
        operator=operator,
        method=method_of(method),
    )
    done = keep(
        analysis,
        paths,
        number=report_number,
        by=by,
        reason=reason,
        out=[out] if out else [],
        lang=lang,
    )
    if as_json:
        print_json(done.record.model_dump() | {"file": str(done.file)})
        return
    print_analysis(analysis)
    say(f"Issued report {done.record.number}, revision {done.record.revision}.", "bold")
    print(f"Wrote {done.file}\nIts SHA-256 is {done.record.digest}")


@reads_files
def verify(
    paths: InputPaths,
    reading: InputOptions,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The --out that the report was issued with.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Say whether sessions or files still match the reports that were issued on them.

    The exit status is 1 if the data or a report's file has changed, or if none was issued.
    """
    from labsol_daq.cli.tables import say
    from labsol_daq.errors import InputError
    from labsol_daq.workflows.results.register import verify as judge

    if pages := [path for path in paths if path.suffix.lower() == ".html"]:
        raise InputError(
            Words(
                "{file}: is a report. Name the session or the files that it is on.", file=pages[0]
            )
        )
    modules = reading.load(paths)
    verdicts = judge(modules, paths, [out] if out else [])
    holds = bool(verdicts) and all(verdict.holds for verdict in verdicts)
    if as_json:
        reports = [
            one.record.model_dump()
            | {"file": str(one.file), "message": one.message}
            | {"intact": one.intact, "matches": one.matches, "replaced": one.replaced}
            for one in verdicts
        ]
        data = [{"module": m.name, "session": m.session, "digest": m.digest} for m in modules]
        print_json({"matches": holds, "data": data, "reports": reports})
    else:
        for module in modules:
            session = f"session {module.session}, " if module.session else ""
            print(f"{module.name}: {session}digest of the data {module.digest}")
        for one in verdicts:
            said = Words(
                "Report {number}, revision {revision}, issued on {day} by {by}. {state}",
                **one.record.model_dump(include={"number", "revision", "by"}),
                day=one.record.day,
                state=one.message,
            )
            say(said, "" if one.holds else "red")
            print(f"    {one.file}")
        if not verdicts:
            say(Words("No report has been issued on this data."), "yellow")
    if not holds:
        raise typer.Exit(1)
