"""The clip that a plan makes."""

import numpy as np

from restoration.base.cache import Cache
from restoration.base.threads import thread_count
from restoration.media.camera import CameraMotion
from restoration.media.clip import Clip, Planes
from restoration.media.derived import Derived
from restoration.steps.stabilise.borders import REACH, fill_border
from restoration.steps.stabilise.plan import Plan
from restoration.steps.stabilise.warping import by_field, resampled


class Steadied(Derived):
    """Each frame of ``clip`` warped once. ``uncut`` is the clip of which that is a range."""

    def __init__(
        self, clip: Clip, uncut: Clip, camera: CameraMotion, plan: Plan, fill: bool, cache: Cache
    ) -> None:
        super().__init__(clip)
        self._camera, self._plan, self._fill, self._cache = camera, plan, fill, cache
        self._video = uncut if uncut is uncut.origin else None
        self._resample = by_field if clip.infos[0].interlaced else resampled

    def places(self, index: int) -> np.ndarray | None:
        """Where each vertex of the mesh is in the input, or None if the frame stays as it is."""
        mesh, offsets = self._camera.mesh, self._plan.offsets[index]
        crop = 0.0 if self._fill else self._plan.crops[index]
        if not (crop or offsets.any()):
            return None
        inner = mesh.cropped(crop)
        return np.asarray(inner + mesh.at(offsets, inner))

    def __getitem__(self, index: int) -> np.ndarray:
        index = range(len(self))[index]
        image, places = self._frame(index), self.places(index)
        if places is None:
            return image
        result = self._resample(image, self._camera.mesh, places)
        if self._fill:
            fill_border(result, index, places, self._camera, self._frame)
        return result

    def planes(self, index: int) -> Planes | None:
        if self._video is None or self._fill:
            return None
        planes, places = self._video.planes(self.numbers[index]), self.places(index)
        if planes is None or places is None:
            return planes
        # Chroma at half the size holds too little detail for a cubic to keep.
        return tuple(
            self._resample(each, self._camera.mesh, places, sharp=each.shape == planes[0].shape)
            for each in planes
        )

    def _frame(self, index: int) -> np.ndarray:
        if not self._fill:
            return self.source[index]
        return self._cache.get(
            self.source.__getitem__, index, keep=2 * (REACH + thread_count() + 1)
        )
