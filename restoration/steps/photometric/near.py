"""Lamps on a dome, which light each pixel from another direction and distance.

The object is taken to lie near the dome's floor, with the middle of the image at its centre.
"""

from dataclasses import dataclass, replace

import numpy as np

from restoration.steps.photometric.regression import regress, unit
from restoration.steps.photometric.stack import Block

_ROUNDS = 2


@dataclass(frozen=True)
class Dome:
    """Its ``radius`` in pixels. ``places`` are 2 x pixels: right of, and above, its centre."""

    radius: float

    def levelled(self, block: Block, lights: np.ndarray, places: np.ndarray) -> Block:
        """What distant lamps would have shown of a flat object."""
        return replace(block, values=block.values / self._seen(lights, places)[0])

    def fit_normals(self, block: Block, lights: np.ndarray, places: np.ndarray) -> np.ndarray:
        """As `regress` does. What a tilt adds under a near lamp is taken off in rounds."""
        gains, sideways = self._seen(lights, places)
        flat = block.values / gains
        scaled = regress(flat, block.base_weights, lights)[0]
        for _ in range(_ROUNDS):
            distant = flat - (sideways * scaled[:2]).sum(1)
            scaled = regress(distant, block.base_weights, lights)[0]
        return scaled

    def _seen(self, lights: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each lamp's gain on the floor, and how its x and y then differ from ``lights``."""
        offsets = (places / self.radius).astype(np.float32)
        towards = unit(lights).astype(np.float32)[:, :2] @ offsets
        squared = np.maximum(1 - 2 * towards + np.square(offsets).sum(0), 1e-3)
        powers = np.linalg.norm(lights, axis=1).astype(np.float32)
        return squared**-1.5, -powers[:, None, None] * offsets
