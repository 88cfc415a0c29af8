import numpy as np
import pytest
from running import TASKS, request, run

from restoration.base.monitor import Monitor
from restoration.engine.samples import sample_of
from restoration.engine.scoring import quality
from restoration.engine.simulation import simulate
from restoration.engine.sweep import by_iteration, suggested_values, sweep, sweepable
from restoration.io.images import read_image
from restoration.io.writing import write_picture
from restoration.media.damage import Damage, scratches

INPAINT = TASKS["inpaint"]


def damaged(task, tmp_path, seed=0, name="made"):
    sample, files = sample_of(task), {}
    if task.name == "photometric":
        inputs, files = (sample.truth,), sample.files
    elif task.name == "hyperspectral":
        inputs = (sample.truth,)
    else:
        inputs = (tmp_path / "clean.png",)
        write_picture(inputs[0], read_image(sample_of(INPAINT).truth)[0][40:240, 100:360])
    (tmp_path / name).mkdir()
    made = simulate(
        request(task.name, inputs, files), Damage(0.08, 0.002, seed), tmp_path / name, Monitor()
    )
    return made.request(task), made.truth


@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
def test_each_task_undoes_the_damage_simulated_for_it(task, tmp_path):
    asked, truth = damaged(task, tmp_path)
    found = quality(run(asked), truth, Monitor())
    before, after = (np.mean([s.psnr for s in each]) for each in (found.before, found.after))
    assert after > before + 1
    assert found.after[0].errors.any()


def test_the_seed_decides_the_damage(tmp_path):
    runs = [damaged(INPAINT, tmp_path, seed, str(n))[0] for n, seed in enumerate([1, 1, 2])]
    first, again, other = (asked.inputs[0].read_bytes() for asked in runs)
    assert first == again != other


@pytest.mark.parametrize("shape", [(200, 300), (1500, 1000)])
def test_scratches_cover_about_their_share(shape):
    assert 0.07 < scratches(shape, 0.1, np.random.default_rng(0)).mean() < 0.14


def test_a_sweep_scores_each_value_and_explains_a_refused_one(tmp_path):
    asked, truth = damaged(INPAINT, tmp_path)
    found = sweep(asked, truth, "grow", [0, 4, 99], Monitor())
    assert found.scores[0].psnr > found.scores[4].psnr
    assert found.refusals == ["99: The setting grow must be at most 20, not 99."]


@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
def test_suggested_values_are_legal_and_solvers_come_first(task):
    assert "solver" not in task.settings.options() or next(iter(sweepable(task))) == "solver"
    for name, option in sweepable(task).items():
        for value in suggested_values(option):
            assert getattr(task.settings(**{name: value}), name) == value


@pytest.mark.parametrize("name", ["inpaint", "align", "photometric"])
def test_quality_by_iteration_ends_at_the_result_and_starts_elsewhere(name):
    found, truth = run(request(name)), sample_of(TASKS[name]).truth
    scores = by_iteration(found, truth, Monitor())
    [(iterations, _)] = found.result.convergence.series.values()
    assert (min(scores), max(scores)) == (1, len(iterations))
    final = np.mean([score.psnr for score in quality(found, truth, Monitor()).after])
    assert scores[len(iterations)].psnr == pytest.approx(final)
    assert scores[1].psnr != pytest.approx(final, abs=1e-3)
