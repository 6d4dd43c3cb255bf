"""The last release beside today's code, each in a process of its own, for other benchmarks."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE = "6f6b577"
# Calls a public function once for each set of arguments, and answers with plain values.
SERVER = """
import pickle, sys, time, labsol_daq

def call(function, arguments):
    try:
        return function(*arguments)
    except labsol_daq.InputError:
        return None

while sys.stdin.buffer.peek(1):
    name, calls = pickle.load(sys.stdin.buffer)
    function, start = getattr(labsol_daq, name), time.process_time()
    found = [call(function, arguments) for arguments in calls]
    seconds = time.process_time() - start
    plain = [list(map(vars, one)) if isinstance(one, list) else one and vars(one) for one in found]
    pickle.dump((plain, seconds), sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


@contextmanager
def both_checkouts():
    """For each version, the keywords with which a subprocess runs its code."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder)
        yield {"last release": _place(Path(folder)), "now": _place(ROOT)}


def _place(root):
    path = os.pathsep.join([str(root), str(root / "drivers")])
    return {"cwd": root, "env": os.environ | {"PYTHONPATH": path}}


@contextmanager
def both_versions():
    """For each version, a function from a name and its calls to their results and CPU seconds."""
    with both_checkouts() as places, ExitStack() as stack:
        yield {name: _caller(place, stack) for name, place in places.items()}


def _caller(place, stack):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = stack.enter_context(
        subprocess.Popen([sys.executable, "-c", SERVER], **place, **pipes)
    )

    def call(name, calls):
        pickle.dump((name, calls), process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)

    return call


def milliseconds(versions, name, calls, rounds=9):
    """The least CPU time of a call for each version, which take turns."""
    times = [[call(name, calls)[1] for call in versions.values()] for _ in range(rounds)]
    return [1000 * min(own) / len(calls) for own in zip(*times, strict=True)]
