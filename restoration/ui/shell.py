"""What surrounds every page: the menu and the style."""

import streamlit as st

from restoration.engine.samples import app_folder
from restoration.engine.table import TASKS
from restoration.ui import lab
from restoration.ui.elements import asset
from restoration.ui.session import join_tab


def page_path(name: str) -> str:
    """The script of a page. A task's page has the task's name."""
    return str(app_folder() / "pages" / f"{name}.py")


def main() -> None:
    """Show the page that the address names."""
    # An emoji or a Material icon here would be fetched from the internet.
    st.set_page_config(page_icon=asset("icon.svg"), layout="wide")
    pages = [st.Page(page_path("home"), title="Restoration", default=True)]
    pages += [st.Page(page_path(task.name), title=task.title) for task in TASKS.values()]
    pages.append(st.Page(page_path("batch"), title="Batch"))
    pages.append(st.Page(page_path("lab"), title=lab.TITLE))
    page = st.navigation(pages, position="top")
    st.html(f"<style>{asset('shell.css')}</style>")
    join_tab()
    page.run()
