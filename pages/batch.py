"""One task over a whole folder."""

from restoration.ui.batch import batch_page

batch_page()
