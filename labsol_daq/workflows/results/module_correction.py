"""A mistake in the module file, put right in a session that has stored it."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from labsol_daq.campaign.recorder import append_between_runs
from labsol_daq.errors import InputError
from labsol_daq.session.corrections import describe_changes
from labsol_daq.session.history import History
from labsol_daq.session.journal import Journal, session_folder
from labsol_daq.session.records import SetupData
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.module import Module
from labsol_daq.workflows.results.exclude import one_line
from labsol_drivers.words import Words


def correct_module(
    session: str | Path, file: SettingsFile, by: str = "", *, may_rename: bool = False
) -> History:
    """Append the file to the journal, which keeps the earlier one. Gives the session as it is then.

    Unless it `may_rename`, the name must stay, or another module's file could be taken by mistake.
    """
    folder, module = session_folder(session), file.parse(Module)
    by = one_line(by)
    if module.name != (name := History.read(folder).setup.module.name) and not may_rename:
        raise InputError(
            Words(
                "{file} describes {other}, and this session measured {name}.",
                file=file.name,
                other=module.name,
                name=name,
            )
        )
    with closing(Journal(folder)) as journal:
        history = History.read(folder)
        if module != history.setup.module:
            setup = replace(history.setup, files=history.setup.files | {"module": file})
            data = setup.to_record()
            data["changes"] = describe_changes(history.setup.module, module)
            if by:
                data["by"] = by
            append_between_runs(journal, history, SetupData, data)
    return history
