"""The app: one workbench and one viewer that every task's page shares."""
