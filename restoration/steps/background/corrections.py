"""Makes the scene show what a painted frame does, under its strokes. The rest stays as fitted."""

from dataclasses import replace

import cv2
import numpy as np

from restoration.base.threads import parallel_map
from restoration.media.clip import Clip
from restoration.media.filters import blur
from restoration.media.pixels import from_float, full_scale, to_float
from restoration.media.strokes import Stroke, paint
from restoration.media.warps import warp_window
from restoration.media.window import Window
from restoration.steps.background.light import gain_of
from restoration.steps.background.model import BackgroundModel
from restoration.steps.background.plate import at_full_size, colours_of
from restoration.steps.background.scene import refit_area

_FEATHER = 0.7  # working pixels


def corrected(model: BackgroundModel, strokes: tuple[Stroke, ...]) -> BackgroundModel:
    """Apply strokes of the brush "background", also from frames that the settings leave out."""
    model = replace(model, strokes=strokes)
    places = {number: place for place, number in enumerate(model.clip.source.numbers)}
    for number in dict.fromkeys(s.span[0] for s in strokes if s.span and not s.erase):
        if number in places:
            frame = model.clip.one(places[number])
            if frame.whole == model.clip.whole:
                model = _from_frame(model, frame)
    return model


def _from_frame(model: BackgroundModel, frame: Clip) -> BackgroundModel:
    sample, camera = model.sample, model.camera
    pose, image, usable = model.on_canvas(frame, 0)
    marked = paint(model.strokes, "background", sample.window, frame=frame.numbers[0])
    area = (camera.to_canvas(marked.astype(np.float32), pose) > 0.5) & usable
    if not area.any():
        return model
    gain = model.scene.gain(image, usable & ~area)
    box = Window(*cv2.boundingRect(area.view(np.uint8))).slices

    def in_box(place: int) -> np.ndarray:
        levels = sample.levels(sample.images[place])
        moved = camera.to_canvas(levels, camera.poses[place])
        covered = camera.covered(sample.valid[place], camera.poses[place])
        even = moved[box] / gain_of(model.fields[place], camera.shape)[box]
        return np.where(covered[box][..., None], even, np.float32(-255))  # agrees with nothing

    images = np.array(parallel_map(in_box, range(len(sample.indices))))
    scene = refit_area(model.scene, box, area[box], (image / gain)[box], images)
    plate = _pasted(model, frame, pose, area[camera.view], gain[camera.view])
    return replace(model, scene=scene, plate=plate)


def _pasted(
    model: BackgroundModel, frame: Clip, pose: np.ndarray, area: np.ndarray, gain: np.ndarray
) -> np.ndarray:
    """The full-size plate with an area of one frame, brought into the plate's light."""
    share, (height, width) = blur(area, _FEATHER), model.plate.shape[:2]
    x, y, across, down = cv2.boundingRect((share > 1e-3).view(np.uint8))
    if not across:  # the area is beside the plate's view
        return model.plate
    left, top = x * width // area.shape[1], y * height // len(area)
    right, bottom = (x + across) * width // area.shape[1], (y + down) * height // len(area)
    window = Window(left, top, right - left, bottom - top)
    matrix = at_full_size(pose, model.camera, model.sample.window)
    plate = model.plate.copy()
    part = np.atleast_3d(plate)[window.slices]
    fresh = np.array(np.atleast_3d(to_float(warp_window(frame[0], matrix, window))))
    colours = colours_of(part.shape[2])
    black = model.sample.black / full_scale(plate.dtype)
    factors = window.sample(gain, width, height)[..., :colours]
    fresh[..., :colours] = black + (fresh[..., :colours] - black) / factors
    old = to_float(part)
    mixed = old + window.sample(share, width, height)[..., None] * (fresh - old)
    part[:] = from_float(mixed, plate.dtype)
    return plate
