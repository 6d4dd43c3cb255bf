import json
import os
import shutil
import zipfile

from labsol_daq.workflows.measure.replay import replay
from tests.conftest import ROOT

SECRETS = '# ntfys://ntfy.example.org/topic-7781\n# ask ana7781@example.org\n# token = "7781"\n'


def test_it_packs_what_it_lists_and_no_secret(labsol, lab, monkeypatch):
    monkeypatch.setenv("LABSOL_NOTIFY", "tgram://7781/1")
    lab.rig.write_text(SECRETS + lab.rig.read_text())
    for age, name in enumerate(("newest.csv", "older.csv")):
        (lab.exports / name).write_bytes(b"V;I\r\n\xb0")
        os.utime(lab.exports / name, (1e9 - age, 1e9 - age))
    session = shutil.copytree(ROOT / "tests/data/session-format-1", lab.session)
    out = lab.folder / "help.zip"
    done = labsol("support", "--rig", lab.rig, "--out", out, "--session", session)
    with zipfile.ZipFile(out) as archive:
        packed = {name: archive.read(name) for name in archive.namelist()}
        archive.extractall(lab.folder / "unpacked")
    assert all(name in done.stdout for name in packed.keys() - {"contents.txt"})
    assert packed["export/newest.csv"] == b"V;I\r\n\xb0" and "export/older.csv" not in packed
    assert json.loads(packed["check.json"])["ok"] and b"READ?" in packed["check.trace"]
    assert b"pyserial" in packed["versions.txt"] and b"::SOCKET" in packed["settings/rig.toml"]
    for secret in (b"topic-7781", b"ana7781", b'"7781"', b"tgram"):
        assert not any(secret in content for content in packed.values())
    assert replay(lab.folder / "unpacked/session").identical
    assert lab.writes == []


def test_a_rig_file_that_is_not_valid_is_packed_with_the_reason(labsol, tmp_path):
    (rig := tmp_path / "rig.toml").write_text("[scanner\n")
    out = tmp_path / "help.zip"
    assert labsol("support", "--rig", rig, "--out", out).status == 0
    with zipfile.ZipFile(out) as archive:
        assert b"TOML" in archive.read("check.json")
        assert archive.read("settings/rig.toml").startswith(b"[scanner")
    before = out.read_bytes()
    for more, cause in [
        ([out], "exists"),
        ([rig], ".zip"),
        ([tmp_path / "b.zip", "--session", tmp_path], "not a session"),
    ]:
        refused = labsol("support", "--rig", rig, "--out", *more)
        assert refused.status == 2 and cause in refused.stderr
    assert out.read_bytes() == before
