"""Whom the server answers, and what it accepts. Everything here is on loopback."""

import socket
from urllib.parse import urlsplit

import pytest

from labsol_daq.web.access import Access
from labsol_daq.web.live import routes
from labsol_daq.web.live.routes import serving
from tests.rehearsal import is_flash_prompt
from tests.web.running import ask, board_after

STOP = {"name": "stop"}
ROUTES = [("/", None), ("/state", None), ("/command", STOP), ("/unknown", None)]
WEBSOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec_WebSocket_Version": "13"}


@pytest.fixture(scope="module")
def served(finished):
    board, orders = board_after(finished.records, is_flash_prompt), []
    with (
        serving(board, Access.choose(0), orders.append) as (local,),
        serving(board, Access.choose(0, "127.0.0.1"), orders.append) as (opened,),
    ):
        yield {"local": local, "opened": opened}, orders


@pytest.fixture
def orders(served):
    served[1].clear()
    return served[1]


@pytest.fixture(params=["local", "opened"])
def link(served, request):
    return served[0][request.param]


def test_by_default_it_listens_on_loopback_alone():
    with Access.choose(0).bind() as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_its_own_page_is_obeyed(link, orders):
    origin = f"http://{urlsplit(link).netloc}"
    assert ask(link, "/command", {"name": "confirm", "prompt": 2}, Origin=origin)[0] == 202
    assert [(order.name, order.prompt) for order in orders] == [("confirm", 2)]


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://other.example", **WEBSOCKET},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "script"},
    ],
)
def test_every_route_refuses_another_site(link, orders, headers):
    assert [ask(link, *route, **headers)[0] for route in ROUTES] == [403] * 4
    assert orders == []


@pytest.mark.parametrize("query", ["", "token=", "token=0123", "token=%C3%A9"])
def test_with_listen_every_route_needs_the_token(served, orders, query):
    link = f"{served[0]['opened'].partition('?')[0]}?{query}"
    assert [ask(link, *route)[0] for route in ROUTES] == [401] * 4
    assert orders == []


def test_each_console_has_a_token_of_its_own():
    assert Access.choose(0, "127.0.0.1").token != Access.choose(0, "127.0.0.1").token


def test_for_every_address_the_links_name_the_pc(monkeypatch):
    found = ("lab", [], ["127.0.1.1", "192.0.2.7"])
    monkeypatch.setattr(socket, "gethostbyname_ex", lambda name: found)
    access = Access("0.0.0.0", 8765, "abc")
    assert access.links(8765) == [f"http://{a}:8765/?token=abc" for a in ("127.0.0.1", "192.0.2.7")]
    assert access.refusal({"host": "192.0.2.7:8765"}, "abc") is None


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ({"name": "heat"}, 400),
        ({"name": "confirm"}, 400),
        ({"name": "stop", "source": "keyboard"}, 400),
        ({"name": "note", "text": " "}, 400),
        ({"name": "note", "text": "\ud800"}, 400),
        ({"name": "note", "text": "x" * 2001}, 400),
        ({"name": "note", "text": "x" * 20_000}, 413),
        ('{"name": "stop"}', 415),
    ],
)
def test_a_bad_command_is_refused(served, orders, body, status):
    assert ask(served[0]["local"], "/command", body)[0] == status
    assert orders == []


def test_too_many_commands_are_refused_but_never_a_stop(finished, monkeypatch):
    monkeypatch.setattr(routes, "COMMAND_SPAN", 3600)
    with serving(board_after(finished.records, is_flash_prompt), Access.choose(0)) as (link,):
        answers = [ask(link, "/command", {"name": "pause"})[0] for _ in range(11)]
        assert answers == [202] * 10 + [429]
        assert ask(link, "/command", STOP)[0] == 202


@pytest.mark.parametrize(("mode", "status"), [("read-only", 403), ("replay", 403), ("live", 409)])
def test_only_a_running_campaign_takes_commands(finished, mode, status):
    orders = []
    with serving(
        board_after(finished.records, mode=mode), Access.choose(0), orders.append
    ) as links:
        assert ask(links[0], "/command", STOP)[0] == status
    assert orders == []
