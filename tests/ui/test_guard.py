"""Requests from other sites are refused before Streamlit sees them."""

import asyncio

import pytest
from starlette.datastructures import Headers
from streamlit import config, net_util

from restoration.ui.guard import is_welcome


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


@pytest.mark.usefixtures("options")
@pytest.mark.parametrize(
    ("kind", "path"),
    [("http", "/"), ("http", "/api/timeline/x"), ("websocket", "/_stcore/stream")],
)
def test_the_app_refuses_on_every_route_and_looks_nothing_up(monkeypatch, kind, path):
    import runpy

    from restoration.engine.samples import app_folder

    looked, sent = [], []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda name=name: looked.append(name))
    [outermost] = runpy.run_path(str(app_folder() / "app.py"))["app"]._user_middleware

    async def behind(*_):
        looked.append("the app")

    async def send(message):
        sent.append(message.get("status") or message.get("code"))

    headers = [(b"host", b"localhost:8501"), (b"origin", b"http://other.example")]
    asyncio.run(outermost.cls(behind)({"type": kind, "path": path, "headers": headers}, None, send))
    assert (sent[0], looked) == (403 if kind == "http" else 1008, [])
