"""A workbench as a browser meets it: a link, and requests to that link."""

import http.client
import json
from contextlib import closing
from dataclasses import dataclass
from urllib.parse import parse_qs, urlencode, urlsplit

from tests.web.running import PATIENCE, until

# A command that writes no report, and does not give a controller ten seconds to come down.
HURRIED = """
from labsol_daq.campaign.safety import going_safe
going_safe.PATIENCE = 0.5
from labsol_daq.workflows.measure import campaign
campaign.write_results = lambda *results: []
from labsol_daq.cli.app import main
main()
"""


@dataclass
class Answer:
    status: int
    content: bytes
    headers: object

    @property
    def json(self):
        return json.loads(self.content)

    @property
    def error(self):
        assert 400 <= self.status < 500, self.content
        return self.json["error"]


class Visitor:
    def __init__(self, link, folder):
        self.link, self.folder, self.port = link, folder, urlsplit(link).port
        self.token = parse_qs(urlsplit(link).query)["token"][0]

    def ask(self, method, path, query=None, body=None, **headers):
        query = urlencode({"token": self.token} | (query or {}), doseq=True)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE)) as connection:
            connection.request(method, f"{path}?{query}", body, headers)
            answer = connection.getresponse()
            return Answer(answer.status, answer.read(), answer.headers)

    def look(self, request, /, **query):
        return self.ask("GET", f"/api/{request}", query)

    def send(self, request, /, lang="en", **body):
        path, kind = f"/api/{request}", "application/json"
        return self.ask("POST", path, {"lang": lang}, json.dumps(body), Content_Type=kind)

    def get(self, request, /, **query):
        return accepted(self.look(request, **query))

    def post(self, request, /, **body):
        return accepted(self.send(request, **body))

    def upload(self, name, file, content=b"1,2", **headers):
        headers = {"Content_Type": "application/octet-stream"} | headers
        return self.ask("PUT", "/upload", {"name": name, "file": file}, content, **headers)

    def readings(self, purpose, condition=lambda live: True, **more):
        def latest():
            live = self.post("readings", purpose=purpose, first=True, **more)
            return "waiting" not in live and condition(live) and live

        return until(latest)


def accepted(answer):
    assert answer.status == 200, answer.content
    return answer.json
