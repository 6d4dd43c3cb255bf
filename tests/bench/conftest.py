import sys

import pytest

from tests.bench.peers import Lab


@pytest.fixture
def lab(tmp_path):
    if sys.platform == "win32":
        pytest.skip("the Modbus peer sits behind a pseudo-terminal, which Windows lacks")
    lab = Lab(tmp_path)
    yield lab
    lab.close()
