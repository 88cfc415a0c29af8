"""An app of one page: the toy step, with every hook that a page can add.

``?slow=SECONDS`` makes every run of the page wait, as on a busy machine.
"""

import sys
import time
from pathlib import Path

import streamlit as st

from restoration import steps
from restoration.ui.browser_tabs import join_tab
from restoration.ui.parts import Parts
from restoration.ui.routes import ROUTES
from restoration.ui.viewer import Picker
from restoration.ui.workbench import workbench

sys.path.append(str(Path(__file__).parents[1]))
from running import toy_added

with toy_added() as TOY:
    TOY.load("run")


def where(session, run):
    point = session.points.get("spot")
    st.text(f"Picked {point.x:.0f}, {point.y:.0f}" if point else "Nothing picked")


def main():
    st.set_page_config(layout="wide")
    join_tab()
    time.sleep(float(st.query_params.get("slow", 0)))
    lamp = Picker("lamp", "Lamp", "", "drag", lambda _, at: {"lift": round(at.x / 100)}, "negative")
    workbench(TOY, Parts({"Where": where}, [Picker("spot", "Spot", ""), lamp]))


if "pytest" not in sys.modules:  # for as long as the server runs
    steps.__path__.append(str(Path(__file__).parents[1] / "added"))

app = st.App(main, routes=ROUTES)
