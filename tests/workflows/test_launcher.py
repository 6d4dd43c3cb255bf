import subprocess
import sys

import pytest

from labsol_daq.workflows.rig.launcher import write_launcher
from tests.web.lab.visiting import Visitor


@pytest.mark.skipif(sys.platform == "win32", reason="its child would outlive the test")
def test_the_launcher_opens_its_own_folder_from_anywhere_even_after_a_move(tmp_path):
    (tmp_path / "first").mkdir()
    name = write_launcher(tmp_path / "first").name
    folder = (tmp_path / "first").rename(tmp_path / "Medição d'água & 100% $HOME")
    command = [folder / name, "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd="/", stdout=subprocess.PIPE, text=True) as app:
        try:
            status = Visitor(app.stdout.readline().split()[1], folder).get("status")
        finally:
            app.terminate()
    assert status["folder"] == folder.name


def test_a_batch_file_names_its_interpreter_in_utf_8_and_is_not_replaced(tmp_path):
    python = r"C:\Users\João & 100%\python.exe"
    path = write_launcher(tmp_path, python, "win32")
    lines = path.read_bytes().decode().split("\r\n")
    command = r'"C:\Users\João & 100%%\python.exe" -P -m labsol_daq app "%~dp0." %*'
    assert lines.index("chcp 65001 >nul") < lines.index(command)
    path.write_text("our own")
    assert write_launcher(tmp_path, python, "win32").read_text() == "our own"
