"""What the app does."""

from restoration.ui.home import home

home()
