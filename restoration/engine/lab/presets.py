"""The table of generated problems, and what can be changed in each."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from restoration.engine.lab import images, problems
from restoration.engine.lab.trials import COMPRESSIVE


class Preset(NamedTuple):
    """``make`` takes a seed and the ``knobs``, which are listed with their defaults."""

    title: str
    summary: str
    make: Callable[..., problems.Experiment]
    knobs: Mapping[str, float]
    solvers: tuple[str, ...]
    extra_solvers: tuple[str, ...] = ()  # those that suit no other kind of problem


PRESETS = {
    "occluded": Preset(
        "Occluded pictures",
        "36 pictures of a face under changing light, each partly covered. Nine are shown.",
        images.occluded,
        {"outliers": 0.15, "missing": 0.0, "noise": 0.01},
        ("auto", "l1-arg-d", "pcp"),
    ),
    "generated": Preset(
        "Generated matrix",
        "A random matrix of low rank, with noise, gaps and entries replaced by wild values.",
        problems.planted,
        {"rows": 150, "columns": 150, "rank": 5, "outliers": 0.2, "missing": 0.1, "noise": 0.01},
        ("auto", "route-admm", "l0-bcd", "pcp"),
    ),
    "text": Preset(
        "Text removal",
        "A picture of rank 10 under white text. The solvers are not told where the text is.",
        images.text_removal,
        {"slant": 30, "missing": 0.1},
        ("rbf", "auto", "route-admm"),
    ),
    "compressive": Preset(
        "Compressive recovery",
        "Only random mixtures of the entries are known. The input shown is their "
        "back-projection, which is all that the ordinary solvers get.",
        problems.compressive,
        {"measured": 0.75, "outliers": 0.05},
        (COMPRESSIVE, "auto"),
        (COMPRESSIVE,),
    ),
    "ratings": Preset(
        "Ratings",
        "150 people give one to five stars to some of 150 films, now and then at random.",
        problems.ratings,
        {"outliers": 0.05, "missing": 0.7},
        ("m3f", "auto", "pcp"),
        ("m3f",),
    ),
    "tracks": Preset(
        "Point tracks with gaps",
        "90 points on a bending body, followed through 60 frames. Eight are shown.",
        problems.tracks,
        {"outliers": 0.05, "missing": 0.2, "noise": 0.0},
        ("auto", "l1-arg-d", "route-admm"),
    ),
}
