"""Small synthetic scenes with a known truth."""

import cv2
import numpy as np
from skimage import data

from restoration.media.pixels import from_float, linear_to_srgb, srgb_to_linear


def photograph(name="coffee", size=(240, 160)):
    """One of scikit-image's photographs as float32 from 0 to 1."""
    return cv2.resize(getattr(data, name)(), size, interpolation=cv2.INTER_AREA) / np.float32(255)


def radiance(size=(240, 160)):
    """Linear light that spans about nine stops from left to right."""
    light = 0.03 + srgb_to_linear(photograph("chelsea", size))
    return np.float32(light * 2 ** np.linspace(-2, 3, size[0])[:, None])


def expose(light, time, *, noise=0.0, seed=0):
    """An 8-bit sRGB exposure with shot noise."""
    signal = light * time
    signal = signal + noise * np.sqrt(signal) * np.random.default_rng(seed).normal(size=light.shape)
    return from_float(np.float32(linear_to_srgb(np.clip(signal, 0, 1))), np.uint8)


def with_patch(image, box, colour):
    """A copy with the slices ``box`` filled."""
    changed = image.copy()
    changed[box] = colour
    return changed
