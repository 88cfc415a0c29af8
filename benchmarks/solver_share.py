"""What the robust solver adds to each task, on its sample: python benchmarks/solver_share.py

Prints the mean PSNR against the sample's truth for each method, with ``auto`` and with ``svd``.
"""

import sys

from restoration.base.monitor import Monitor
from restoration.engine.pipeline import Pipeline
from restoration.engine.process import tune_process
from restoration.engine.samples import sample_of
from restoration.engine.scoring import mean, quality
from restoration.steps import paged_specs
from restoration.steps.low_rank import LOW_RANK
from restoration.steps.spec import Spec


def psnr(spec: Spec, **settings: str) -> str:
    sample = sample_of(spec)
    with Pipeline() as pipeline:
        run = pipeline.run(sample.request(spec, **settings), Monitor())
        return f"{mean(quality(run, sample.truth, Monitor()).after).psnr:.1f}"


def main(names: list[str]) -> None:
    tune_process()
    for name, spec in paged_specs().items():
        options = spec.settings.options()
        if "solver" in options and name in (names or [name]):
            methods = [{}, {"method": LOW_RANK}][: 1 + ("method" in options)]
            cells = [psnr(spec, solver=s, **method) for method in methods for s in ("auto", "svd")]
            print(f"| {spec.title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
