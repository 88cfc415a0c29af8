"""What surrounds every page: the menu and the style."""

import os

import streamlit as st

from restoration.engine.samples import app_folder
from restoration.steps import paged_specs
from restoration.steps.spec import Spec
from restoration.ui import lab
from restoration.ui.browser_tabs import join_tab
from restoration.ui.elements import asset
from restoration.ui.workbench import workbench


def page_path(name: str) -> str:
    """The script of a page. A task's page has the task's name."""
    return str(app_folder() / "pages" / f"{name}.py")


def page_of(spec: Spec) -> st.Page:
    """A step's own script, or else the plain workbench."""
    script = page_path(spec.name)
    page = script if os.path.exists(script) else lambda: workbench(spec)
    return st.Page(page, title=spec.short_title or spec.title, url_path=spec.name)


def main() -> None:
    """Show the page that the address names."""
    # An emoji or a Material icon here would be fetched from the internet.
    st.set_page_config(page_icon=asset("icon.svg"), layout="wide")
    pages = [st.Page(page_path("home"), title="Restoration", default=True)]
    pages += [page_of(spec) for spec in paged_specs().values()]
    pages.append(st.Page(page_path("batch"), title="Batch"))
    pages.append(st.Page(page_path("lab"), title=lab.TITLE))
    page = st.navigation(pages, position="top")
    st.html(f"<style>{asset('shell.css')}</style>")
    join_tab()
    st.session_state.pages = {each.url_path: each for each in pages}
    page.run()
