import pytest

from labsol_daq.workflows.results.load import load


@pytest.fixture
def read(tmp_path):
    def read(text, name="table.csv", layout=None, **keywords):
        if layout:
            keywords["layout"] = tmp_path / "layout.toml"
            keywords["layout"].write_text(layout, encoding="utf-8")
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load([tmp_path / name], **keywords)

    return read
