"""Warns when deghosting had to give up on much of the picture."""

import numpy as np

from restoration.steps.hdr.bracket import Bracket
from restoration.steps.hdr.ghosts import Deghosted

_MOST_REJECTED = 1 / 3  # of a frame; a crowd or a tree in the wind costs up to about a quarter
_MOST_GUESSED = 0.005  # of the picture; glints on leaves and water stay below
_MOST_NAMES = 3


def failures(
    bracket: Bracket, reference: int, deghosted: Deghosted, *, aligned: bool, kept: bool
) -> list[str]:
    """One sentence for frames that do not match, and one for highlights that a mover hid."""
    warnings = []
    unmatched = np.flatnonzero(deghosted.rejected > _MOST_REJECTED)
    if len(unmatched):
        names = [bracket.infos[index].name for index in unmatched[:_MOST_NAMES]]
        more = f" and {len(unmatched) - len(names)} more" * (len(unmatched) > len(names))
        advice = "lower the ghost sensitivity" if aligned else "turn alignment on (--align)"
        warnings.append(
            f"Up to {deghosted.rejected.max():.0%} of {', '.join(names)}{more} did not match the "
            "other frames and was left out, so the result may be noisy or patchy. Check that all "
            f"show one scene, or {advice}{'' if kept else ', or keep one frame (--keep)'}."
        )
    if deghosted.guessed > _MOST_GUESSED and reference:
        warnings.append(
            f"Something moved where {bracket.infos[reference].name} is overexposed, so highlights "
            f"in {deghosted.guessed:.1%} of the picture have no detail. Keep a darker frame, such "
            f"as {bracket.infos[0].name} (--keep {bracket.order[0]})."
        )
    return warnings
