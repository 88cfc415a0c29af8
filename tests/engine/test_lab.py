import csv
import io

import numpy as np
import pytest

from restoration.base.errors import Cancelled
from restoration.base.monitor import Monitor
from restoration.engine.lab import downloads, images, success
from restoration.engine.lab.images import montage
from restoration.engine.lab.presets import PRESETS
from restoration.engine.lab.problems import Experiment, planted, uploaded
from restoration.engine.lab.trials import COMPRESSIVE, compare, relative_error


def made(name, seed=0):
    return PRESETS[name].make(seed=seed, **PRESETS[name].knobs)


def small():
    return planted(rows=50, columns=40, rank=2, outliers=0.05, missing=0.1, noise=0, seed=0)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_follows_its_seed_and_has_the_rank_and_gaps_it_states(name):
    problem = made(name)
    assert np.array_equal(problem.matrix, made(name).matrix, equal_nan=True)
    assert not np.array_equal(problem.matrix, made(name, 1).matrix, equal_nan=True)
    missing = PRESETS[name].knobs.get("missing", 0)
    assert np.isnan(problem.matrix).mean() == pytest.approx(missing, abs=0.02)
    if name != "ratings":  # whole stars are not of low rank
        assert np.linalg.matrix_rank(problem.truth) == problem.rank


@pytest.mark.parametrize("name", PRESETS)
def test_the_first_solver_of_a_preset_improves_much_on_the_input(name):
    problem = made(name)
    (trial,) = compare(problem, PRESETS[name].solvers[:1], problem.rank, Monitor()).trials.values()
    filled = np.nan_to_num(problem.matrix, nan=np.nanmean(problem.matrix))
    assert trial.scores["error"] < 0.6 * relative_error(filled, problem.truth)
    seconds, errors = trial.curve
    assert seconds == sorted(seconds)
    assert (seconds[-1], errors[-1]) == (trial.scores["seconds"], trial.scores["error"])


def test_a_solver_that_refuses_leaves_the_others_their_turn():
    comparison = compare(small(), ["m3f", COMPRESSIVE, "pcp"], None, Monitor())
    assert list(comparison.trials) == ["pcp"]
    assert len(comparison.refusals) == 2


def test_cancelling_stops_a_comparison():
    monitor = Monitor(lambda _, share: share and monitor.cancel())
    with pytest.raises(Cancelled):
        compare(small(), ["pcp"], None, monitor)


def test_an_uploaded_matrix_is_scored_and_downloaded(tmp_path):
    np.savetxt(tmp_path / "mine.csv", small().matrix, delimiter=",")
    comparison = compare(uploaded(tmp_path / "mine.csv"), ["rbf"], 2, Monitor())
    (row,) = csv.DictReader(io.StringIO(downloads.scores_csv(comparison)))
    assert row["solver"] == "rbf"
    assert float(row["median_residual"]) < 0.01
    arrays = np.load(io.BytesIO(downloads.arrays_npz(comparison)))
    assert relative_error(arrays["rbf_low_rank"], small().truth) < 0.05


def test_a_matrix_of_zeros_takes_no_iteration():
    comparison = compare(Experiment(np.zeros((4, 5))), ["pcp"], None, Monitor())
    assert comparison.trials["pcp"].curve == ([], [])


def test_the_map_succeeds_in_its_easy_corner_and_fails_in_the_hard_one(monkeypatch):
    monkeypatch.setattr(success, "RANKS", (1, 18))
    monkeypatch.setattr(success, "OUTLIERS", (0.05, 0.6))
    errors = success.success_map("pcp", tell_rank=True, seed=0, monitor=Monitor())
    assert errors[0, 0] < success.SUCCESS < errors[-1, -1]


def test_a_montage_keeps_each_image_whole():
    matrix = np.arange(60).reshape(6, 10)
    assert np.array_equal(montage(matrix, (2, 3))[2:4, 3:6], matrix[:, 4].reshape(2, 3))


@pytest.mark.parametrize("tiled", [False, True])
def test_images_are_scored_by_iteration(tiled):
    experiment = (
        images.occluded(outliers=0.1, missing=0, noise=0, seed=0)
        if tiled
        else images.text_removal(slant=20, missing=0, seed=0)
    )
    trial = compare(experiment, ["auto"], experiment.rank, Monitor()).trials["auto"]
    first, last = trial.quality[1], trial.quality[trial.scores["iterations"]]
    error = np.mean((trial.low_rank - experiment.truth) ** 2)
    assert last.psnr == pytest.approx(min(-10 * np.log10(error), 100), abs=0.1)
    assert last.ssim > first.ssim
