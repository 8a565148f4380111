import http.client
import json

import pytest
from support import wait_for
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from fewtrode import Decision, FewtrodeError
from fewtrode.runtime.outputs.output import Health
from fewtrode.runtime.outputs.web.browser import Browser
from fewtrode.runtime.outputs.web.server import origins_of

LEFT = Decision(1.5, "left", {"left": 0.75, "right": 0.25}, "ok", timestamp=12.5, latency_ms=0.4)
WELL = Health({}, 250.0)


@pytest.fixture
def browser(model):
    output = Browser(model, lambda *_: [], 0, ["http://localhost:8000/game.html"])
    yield output
    output.close()


def test_decisions_by_websocket(browser):
    with connect(f"ws://127.0.0.1:{browser.server.port}/decisions", proxy=None) as client:
        wait_for(lambda: browser.server.listeners("/decisions"))
        browser.decision(LEFT, WELL)
        assert json.loads(client.recv(5)) == LEFT.as_dict()


def test_the_server_checks_host_and_origin_and_serves_only_its_pages(browser):
    port = browser.server.port

    def status(path, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=5)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            return response.status

    assert [
        status(path) for path in ("/", "/feedback", "/live.js", "/server.py", "/../model.py")
    ] == [200, 200, 200, 404, 404]
    assert status("/", Host=f"elsewhere.example:{port}") == 403
    with (
        pytest.raises(InvalidStatus, match="403"),
        connect(f"ws://127.0.0.1:{port}/state", origin="http://elsewhere.example", proxy=None),
    ):
        pass


@pytest.mark.parametrize(
    ("origin", "topic", "opens"),
    [
        ("http://localhost:8000", "/decisions", True),
        ("http://localhost:8000", "/traces", False),
        ("http://localhost:8001", "/decisions", False),
        ("null", "/decisions", False),
    ],
)
def test_an_allowed_origin_gets_the_decisions_and_no_more(browser, origin, topic, opens):
    try:
        with connect(f"ws://127.0.0.1:{browser.server.port}{topic}", origin=origin, proxy=None):
            assert opens
    except InvalidStatus as refusal:
        assert (opens, refusal.response.status_code) == (False, 403)


def test_an_address_becomes_the_origin_that_a_browser_sends(caplog):
    assert origins_of("HTTPS://Lab.example:443/a/b?c") == {"https://lab.example"}
    assert origins_of("http://[::1]:3000/") == {"http://[::1]:3000"}
    assert "null" in origins_of("file:///game.html")
    assert "any website" in caplog.text
    for bad in ("*", "http://*.example", "localhost:8000", "http://localhost:port", ""):
        with pytest.raises(FewtrodeError, match="such as http://localhost:8000"):
            origins_of(bad)
