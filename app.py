"""The app. ``restoration`` serves this file, and so does ``streamlit run app.py``."""

import streamlit as st

from restoration.runs.blas import limit_blas_threads
from restoration.ui.routes import ROUTES
from restoration.ui.server import excuse, lifespan
from restoration.ui.shell import main

limit_blas_threads()
app = st.App(main, routes=ROUTES, lifespan=lifespan, on_script_error=excuse)
