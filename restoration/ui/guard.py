"""Turns away requests that another site makes through the user's browser.

Such a request has that site's ``Origin``, or its name as ``Host`` once the name has been pointed at
this machine. It must not reach Streamlit, which would look up the machine's outside address.
"""

import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose
from streamlit import config

from restoration.ui.folders import is_loopback

_REFUSAL = "This app answers only to its own names; add others to server.corsAllowedOrigins."


class OwnNamesOnly:
    """Middleware for every route and socket."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer: ASGIApp = self._app
        if scope["type"] != "lifespan" and not is_welcome(Headers(scope=scope)):
            is_page = scope["type"] == "http"
            answer = PlainTextResponse(_REFUSAL, 403) if is_page else WebSocketClose(1008)
        await answer(scope, receive, send)


def is_welcome(headers: Headers) -> bool:
    """Whether ``Host`` is one of the app's names, and any ``Origin`` that host or a stated one."""
    host, origin = headers.get("host", ""), headers.get("origin")
    stated = {_name(each) for each in config.get_option("server.corsAllowedOrigins")}
    if config.is_manually_set("browser.serverAddress"):
        stated.add(_name(config.get_option("browser.serverAddress")))
    stated.discard("")
    if origin is not None and origin.partition("://")[2] != host and _name(origin) not in stated:
        return False
    name, bound = _name(host), config.get_option("server.address") or ""
    if name in stated or is_loopback(name):
        return True
    # On a server that is shared on purpose. No other site can own a bare address.
    own = name in (bound.lower(), socket.gethostname().lower()) or _is_address(name)
    return bool(name) and own and not is_loopback(bound)


def _name(url: str) -> str:
    try:
        return urlsplit(url if "://" in url else f"//{url}").hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
