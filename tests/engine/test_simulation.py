import numpy as np
import pytest

from restoration.base.cache import StageCache
from restoration.base.monitor import Monitor
from restoration.engine.samples import sample_of
from restoration.engine.simulation import Damage, simulate
from restoration.engine.sweep import by_iteration, suggested_values, sweep, sweepable
from restoration.engine.table import TASKS
from restoration.engine.task import Request
from restoration.io.pictures import read_picture
from restoration.io.writing import write_picture
from restoration.media.damage import scratches

INPAINT = TASKS["inpaint"]


def damaged(task, tmp_path, seed=0, name="made"):
    sample, files = sample_of(task), {}
    if task.name == "photometric":
        inputs, files = (sample.truth,), sample.files
    elif task.name == "hyperspectral":
        inputs = (sample.truth,)
    else:
        inputs = (tmp_path / "clean.png",)
        write_picture(inputs[0], read_picture(sample_of(INPAINT).truth)[0][40:240, 100:360])
    (tmp_path / name).mkdir()
    request = Request(inputs, task.settings(), files)
    made = simulate(task, request, Damage(0.08, 0.002, seed), tmp_path / name, Monitor())
    return Request(made.inputs, task.settings(), made.files), made.truth


@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
def test_each_task_undoes_the_damage_simulated_for_it(task, tmp_path):
    request, truth = damaged(task, tmp_path)
    quality = task.fit(request, Monitor(), StageCache()).quality(truth)
    before, after = (np.mean([s.psnr for s in each]) for each in (quality.before, quality.after))
    assert after > before + 1
    assert quality.after[0].errors.any()


def test_the_seed_decides_the_damage(tmp_path):
    runs = [damaged(INPAINT, tmp_path, seed, str(n))[0] for n, seed in enumerate([1, 1, 2])]
    first, again, other = (request.inputs[0].read_bytes() for request in runs)
    assert first == again != other


@pytest.mark.parametrize("shape", [(200, 300), (1500, 1000)])
def test_scratches_cover_about_their_share(shape):
    assert 0.07 < scratches(shape, 0.1, np.random.default_rng(0)).mean() < 0.14


def test_a_sweep_scores_each_value_and_explains_a_refused_one(tmp_path):
    request, truth = damaged(INPAINT, tmp_path)
    found = sweep(INPAINT, request, truth, "grow", [0, 4, 99], Monitor())
    assert found.scores[0].psnr > found.scores[4].psnr
    assert found.refusals == ["99: The setting grow must be at most 20, not 99."]


@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
def test_suggested_values_are_legal_and_solvers_come_first(task):
    assert next(iter(sweepable(task))) == "solver"
    for name, option in sweepable(task).items():
        for value in suggested_values(option):
            assert getattr(task.settings(**{name: value}), name) == value


@pytest.mark.parametrize("name", ["inpaint", "align", "photometric"])
def test_quality_by_iteration_ends_at_the_result_and_starts_elsewhere(name):
    task = TASKS[name]
    sample = sample_of(task)
    request = Request(sample.inputs, task.settings(), sample.files)
    outcome = task.fit(request, Monitor(), StageCache())
    scores = by_iteration(task, request, outcome, sample.truth, Monitor())
    [(iterations, _)] = outcome.convergence().series.values()
    assert (min(scores), max(scores)) == (1, len(iterations))
    final = np.mean([score.psnr for score in outcome.quality(sample.truth).after])
    assert scores[len(iterations)].psnr == pytest.approx(final)
    assert scores[1].psnr != pytest.approx(final, abs=1e-3)
