"""The app. ``restoration`` serves this file, and so does ``streamlit run app.py``."""

import streamlit as st
from starlette.middleware import Middleware

from restoration.engine.process import tune_process
from restoration.ui.guard import OwnNamesOnly
from restoration.ui.routes import ROUTES
from restoration.ui.server import handle_exception, lifespan
from restoration.ui.shell import main

tune_process()
app = st.App(
    main,
    routes=ROUTES,
    middleware=[Middleware(OwnNamesOnly)],
    lifespan=lifespan,
    on_script_error=handle_exception,
)
