"""The user's own matrix, which is saved with their work, and what they said of its labels."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import streamlit as st

from restoration.base.errors import InputError
from restoration.io.matrices import read_matrix
from restoration.ui import store
from restoration.ui.browser_tabs import tab_token
from restoration.ui.elements import notice
from restoration.ui.inputs import upload

_PAGE = "lab"
_LIKE = {"row": "a header", "column": "IDs"}


@dataclass(frozen=True)
class OwnMatrix:
    """The first "row" or "column" is in ``doubts`` until the user says if it holds ``labels``."""

    path: Path
    doubts: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()


def saved_matrix() -> OwnMatrix | None:
    """The one that this tab last had."""
    with suppress(InputError, KeyError, TypeError):
        saved: Any = store.read(tab_token(), _PAGE)
        return OwnMatrix(Path(saved["path"]), tuple(saved["doubts"]), tuple(saved["labels"]))
    return None


def own_matrix() -> OwnMatrix | None:
    """The sidebar's drop zone, and the file that is in use."""

    def take(files: list[Any]) -> None:
        try:
            own = OwnMatrix(store.keep(files)[0])
            with suppress(InputError):  # the comparison says what is wrong with the file
                own = replace(own, doubts=read_matrix(own.path).doubts)
            _save(own)
        except InputError as error:
            notice("error", str(error))

    upload(_PAGE, "A .npy, .mat or CSV file", take)
    if own := saved_matrix():
        st.text(own.path.name + "".join(f", without its first {side}" for side in own.labels))
    return own


def settled(own: OwnMatrix) -> bool:
    """Ask about numbers that look like labels, and say whether nothing is left to ask."""
    if not own.doubts:
        return True
    side, rest = own.doubts[0], replace(own, doubts=own.doubts[1:])
    notice("warning", f"The first {side} of {own.path.name} looks like {_LIKE[side]}. Is it data?")
    with st.container(horizontal=True):
        without = replace(rest, labels=(*own.labels, side))
        st.button(f"Leave the {side} out", type="primary", on_click=_save, args=(without,))
        st.button(f"The {side} is data", on_click=_save, args=(rest,))
    return False


def _save(own: OwnMatrix) -> None:
    store.write(tab_token(), _PAGE, "matrix", vars(own))
