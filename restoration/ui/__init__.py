"""The Streamlit workbench that every page is built from."""
