"""A console as its users meet it: a command, a link, and requests to that link."""

import http.client
import json
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from labsol_daq.session.journal import read_records
from labsol_daq.web.live.board import Board
from tests.rehearsal import TOY, fault

PATIENCE = 60  # s; only a failure waits that long


class Running:
    def __init__(self, folder, *arguments):
        self.session = folder / "session"
        self._stdout, self._stderr = folder / "stdout", folder / "stderr"
        program = [sys.executable, "-X", "utf8", "-c", "from labsol_daq.cli.app import *; main()"]
        with self._stdout.open("w") as stdout, self._stderr.open("w") as stderr:
            self.process = subprocess.Popen(
                [*program, *map(str, arguments), "--port", "0"],
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )

    @property
    def link(self):
        until(lambda: "Console: " in self.stdout + self.stderr or self.process.poll() is not None)
        assert "Console: " in self.stdout + self.stderr, self.stderr
        return (self.stdout + self.stderr).partition("Console: ")[2].split()[0]

    @property
    def stdout(self):
        return self._stdout.read_text(encoding="utf-8")

    @property
    def stderr(self):
        return self._stderr.read_text(encoding="utf-8")

    def status(self):
        return self.process.wait(PATIENCE)

    def recorded(self, kind):
        return [record.data for record in read_records(self.session) if record.kind == kind]

    def close(self):
        self.process.kill()
        self.process.communicate()


def unattended(folder):
    """The arguments of a dry-run in which nobody but the test answers the prompts."""
    (folder / "away.toml").write_text(TOY + fault("operator-away"), encoding="utf-8")
    options = "--profile away.toml --speed 4 --out session --console"
    return ["dry-run", "quick", *options.split()]


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def ask(link, path, body=None, **headers):
    """The status and text of an answer. The link's token is passed on."""
    parts = urlsplit(link)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    if isinstance(body, dict):
        body, headers = json.dumps(body), {"Content-Type": "application/json"} | headers
    with closing(http.client.HTTPConnection("127.0.0.1", parts.port, PATIENCE)) as connection:
        connection.request("POST" if body else "GET", f"{path}?{parts.query}", body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


def board_after(records, last=lambda record: False, mode="live"):
    """A board that has seen the records up to the first that is `last`."""
    board = Board(mode)
    for record in records:
        board(record)
        if last(record):
            break
    return board


def state_after(records, last=lambda record: False):
    return json.loads(board_after(records, last).state())


@contextmanager
def other_site(answer=lambda body: None):
    """A server on loopback with an empty page. It calls `answer` with what is posted to it."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

        def do_POST(self):
            answer(self.rfile.read(int(self.headers["Content-Length"])))
            with suppress(ConnectionError):  # the sender did not wait
                self.do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
