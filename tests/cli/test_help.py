import re

import pytest
import typer

from labsol_daq.cli.app import application

COMMANDS = ["", "sim serve", *typer.main.get_command(application()).commands]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_names_no_python_type(labsol, command):
    shown = labsol(*command.split(), "--help").stdout
    assert "--help" in shown
    assert re.findall(r"<[\w\[\]|-]+>|x>=|<=x", shown) == []
