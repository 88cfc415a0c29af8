"""Requests from other sites are refused before Streamlit sees them."""

import http.client
from contextlib import closing

import pytest
from starlette.datastructures import Headers
from streamlit import config

from restoration.ui.guard import is_welcome
from tests.browser.launch import APP, serving

# Run in the server before it starts, so that it looks up no address, whatever it is asked.
RECORDERS = """
from pathlib import Path
from streamlit import net_util
net_util.get_external_ip = net_util.get_internal_ip = lambda: Path("looked-up").touch()
"""
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


@pytest.fixture
def options(monkeypatch):
    chosen, usual = {"server.address": "127.0.0.1"}, config.get_option
    monkeypatch.setattr(config, "get_option", lambda key: chosen.get(key) or usual(key))
    return chosen


def welcome(host, origin=None):
    return is_welcome(Headers({"host": host} | ({"origin": origin} if origin else {})))


@pytest.mark.usefixtures("options")
def test_on_loopback_only_loopback_names_and_their_own_pages_are_welcome():
    for host in ("localhost:8501", "127.0.0.1:8501", "[::1]:8501"):
        assert welcome(host)
        assert welcome(host, f"http://{host}")
    for host in ("other.example", "localhost.other.example:8501", "192.0.2.1", "", "[broken"):
        assert not welcome(host)
        assert not welcome(host, f"http://{host}")
    for origin in ("http://other.example", "null", "http://localhost:9000"):
        assert not welcome("localhost:8501", origin)


def test_a_shared_server_takes_its_addresses_and_stated_names(options):
    options |= {"server.address": "0.0.0.0", "server.corsAllowedOrigins": ["https://lab.example"]}
    assert welcome("192.0.2.1:8501", "http://192.0.2.1:8501")
    assert welcome("lab.example", "https://lab.example")
    assert not welcome("other.example")


def test_a_server_refuses_on_every_route_and_looks_nothing_up(tmp_path):
    with serving([APP[0], RECORDERS + APP[1], *APP[2:]], tmp_path) as address:
        own = address.removeprefix("http://")

        def status(path, headers):
            with closing(http.client.HTTPConnection(own, timeout=30)) as connection:
                connection.request("GET", path, headers=headers)
                return connection.getresponse().status

        assert status("/_stcore/health", {"Origin": address}) == 200
        assert status("/_stcore/stream", UPGRADE | {"Origin": address}) == 101
        other = {"Host": "other.example", "Origin": "http://other.example"}
        for foreign in (other, {"Host": other["Host"]}, {"Origin": other["Origin"]}):
            for path in ("/", "/_stcore/health", "/media/x", "/api/timeline/x"):
                assert status(path, foreign) == 403, (path, foreign)
            assert status("/_stcore/stream", UPGRADE | foreign) == 403, foreign
    assert not (tmp_path / "looked-up").exists()
