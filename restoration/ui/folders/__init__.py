"""A browser of this computer's folders. Whoever can reach a shared server must not see its disk."""

import ipaddress
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from restoration.base.errors import InputError
from restoration.engine.paths import typed_path
from restoration.io.listing import natural_key
from restoration.io.source import reading
from restoration.ui.elements import amount, component

_MOST_LISTED = 2000


def is_loopback(host: str | None) -> bool:
    """Whether a name or an address can only mean this computer."""
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def is_private() -> bool:
    """Whether the server listens on loopback alone, and was not reached by another name."""
    asked_for = urlsplit(f"//{st.context.headers.get('Host', '')}").hostname
    return is_loopback(st.get_option("server.address")) and is_loopback(asked_for)


def folder_browser(
    name: str, take: Callable[[list[Path]], None], start: Path | None = None, verb: str = ""
) -> None:
    """Give ``take`` the ticked files, or else the folder. With a ``verb``, it lists no files."""
    key, place = f"folders-{name}", f"folder-{name}"

    def chosen() -> None:
        sent = st.session_state[key].get("chosen")
        if not sent or not is_private():
            return
        paths = [Path(sent["folder"], each) for each in sent["names"]]
        if sent["take"]:
            take(paths or [Path(sent["folder"])])
        elif not verb and os.path.isfile(typed := os.path.expanduser(sent["folder"])):
            take([Path(typed)])
        else:
            st.session_state[place] = str(paths[0]) if paths else sent["folder"]

    text = st.session_state.get(place) or str(start or Path.home())
    data: dict[str, Any] = {"folder": text, "entries": [], "verb": verb, "error": "", "more": 0}
    try:
        folder = Path(os.path.normpath(typed_path(text)))
        entries = _entries(folder, files=not verb)
        data |= {"folder": str(folder), "entries": entries[:_MOST_LISTED]}
        data["more"] = len(entries[_MOST_LISTED:])
    except InputError as error:
        data["error"] = str(error)
    component("folders", key=key, data=data, on_chosen_change=chosen)


def _entries(folder: Path, *, files: bool) -> list[dict[str, str]]:
    """Folders, which have no size, and then files."""
    with reading(str(folder)):
        paths = [path for path in folder.iterdir() if not path.name.startswith(".")]
        paths = sorted(
            (p for p in paths if p.name.isprintable()), key=lambda p: natural_key(p.name)
        )
        return [{"name": path.name, "size": ""} for path in filter(os.path.isdir, paths)] + [
            {"name": path.name, "size": amount(path.stat().st_size)}
            for path in filter(os.path.isfile, paths if files else ())
        ]
