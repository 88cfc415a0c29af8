"""The page that compares solvers."""

TITLE = "Solver lab"
SUMMARY = "Compare the solvers on the papers' experiments, a generated problem or your own matrix."
