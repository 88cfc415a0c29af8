"""Our solvers on their papers' synthetic protocols, beside the published figures.

uv run python benchmarks/papers.py [--seeds N] [PAPER ...]

Each file in paper_tables/ has ``table(seeds)``, whose rows are (setting, solver, metric, ours,
published). Ours is the mean over the seeds, and NaN stands for a figure that was not published.
"""

import argparse
import math
import runpy
from pathlib import Path

TABLES = {path.stem: path for path in sorted(Path(__file__).parent.glob("paper_tables/[!_]*.py"))}


def main() -> None:
    parser = argparse.ArgumentParser(description="Print each paper's table beside our figures.")
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--seeds", type=int, default=5, help="problems a row (default: 5)")
    arguments = parser.parse_args()
    if unknown := [paper for paper in arguments.papers if paper not in TABLES]:
        parser.error(f"there is no table called {unknown[0]}; choose from {', '.join(TABLES)}")
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    for paper in arguments.papers or TABLES:
        print(f"\n## {paper}\n\n| Setting | Solver | Metric | Ours | Published |\n{'|---' * 5}|")
        rows = runpy.run_path(str(TABLES[paper]))["table"](arguments.seeds)
        for setting, solver, metric, ours, published in rows:
            theirs = "none" if math.isnan(published) else f"{published:.4g}"
            print(f"| {setting} | `{solver}` | {metric} | {ours:.4g} | {theirs} |", flush=True)


if __name__ == "__main__":
    main()
