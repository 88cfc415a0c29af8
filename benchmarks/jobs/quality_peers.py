"""What a careful user would do today for each task. None of it uses this project.

Each function yields its results by name, for a few methods or settings. Images are RGB uint8.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
from scipy import linalg, ndimage
from skimage.restoration import denoise_nl_means, inpaint_biharmonic

Results = Iterator[tuple[str, np.ndarray]]
_LEVELS = np.arange(256, dtype=np.float32) / 255
LINEAR = np.where(_LEVELS > 0.04045, ((_LEVELS + 0.055) / 1.055) ** 2.4, _LEVELS / 12.92)
_ECC_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-6)
_BACKWARD = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP


def grey(image: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)


def _bytes(values: np.ndarray) -> np.ndarray:
    return np.uint8(np.clip(values + 0.5, 0, 255))


def matches(first: np.ndarray, second: np.ndarray, mask: np.ndarray | None = None) -> np.ndarray:
    """2 x N x 2: the places of SIFT features that pass the ratio test, in both images."""
    sift = cv2.SIFT.create()
    (here, these), (there, those) = (sift.detectAndCompute(grey(i), mask) for i in (first, second))
    pairs = [
        (here[best.queryIdx].pt, there[best.trainIdx].pt)
        for best, next_best in cv2.BFMatcher().knnMatch(these, those, k=2)
        if best.distance < 0.8 * next_best.distance
    ]
    return np.float32(pairs).transpose(1, 0, 2).copy()


def _homography(
    first: np.ndarray, second: np.ndarray, mask: np.ndarray | None = None
) -> np.ndarray:
    return cv2.findHomography(*matches(first, second, mask), cv2.USAC_MAGSAC, 1.5)[0]


def _warped(image: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    size = image.shape[1::-1]
    return cv2.warpPerspective(image, matrix, size, None, _BACKWARD, cv2.BORDER_REPLICATE)


def _covered(valid: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(np.float32(valid), matrix, valid.shape[::-1], flags=flags) > 0.999


def repair(frames: np.ndarray) -> Results:
    means = frames.mean((1, 2, 3), keepdims=True)
    level = _bytes(frames * ndimage.gaussian_filter1d(means, 5, 0) / means)
    flow, greys = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM), [*map(grey, level)]
    grid = np.float32(np.dstack(np.indices(greys[0].shape)[::-1]))

    def view(index: int, other: int) -> np.ndarray:
        places = grid + flow.calc(greys[index], greys[other], None)
        return cv2.remap(level[other], places, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)

    medians = []
    for index, frame in enumerate(level):
        nearest = np.argsort(np.abs(np.arange(len(level)) - index))[1:5]
        medians.append(_bytes(np.median([frame, *(view(index, k) for k in nearest)], 0)))
    name = "Deflicker, median of 5 frames along DIS flow"
    yield name, np.array(medians)
    for strength in (4, 6, 8):
        cleaned = [cv2.fastNlMeansDenoising(each, None, strength, 5, 13) for each in medians]
        yield f"{name}, non-local means (h = {strength})", np.array(cleaned)


def stabilise(video: Path, shape: tuple[int, ...]) -> Results:
    with tempfile.TemporaryDirectory() as folder:

        def filtered(graph: str) -> bytes:
            raw = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
            command = ["ffmpeg", "-v", "error", "-i", str(video), "-vf", graph, *raw]
            return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout

        filtered("vidstabdetect")
        for reach in (15, 30):
            steady = filtered(f"vidstabtransform=smoothing={reach}:interpol=bicubic")
            yield f"vid.stab (smoothing = {reach})", np.frombuffer(steady, np.uint8).reshape(shape)


def removal(frames: np.ndarray, missing: np.ndarray) -> Results:
    def telea(frame: np.ndarray, hole: np.ndarray) -> np.ndarray:
        return cv2.inpaint(frame, np.uint8(hole), 3, cv2.INPAINT_TELEA)

    yield "Telea on each frame", np.array([telea(frame, missing) for frame in frames])
    poses, filled = [np.eye(3)], frames.copy()
    for before, after in pairwise(frames):
        poses.append(_homography(before, after, np.uint8(~missing)) @ poses[-1])
    for index, frame in enumerate(filled):
        hole = missing.copy()
        for other in np.argsort(np.abs(np.arange(len(frames)) - index))[1:]:
            matrix = poses[other] @ np.linalg.inv(poses[index])
            if (seen := hole & _covered(~missing, matrix)).any():
                frame[seen], hole[seen] = _warped(frames[other], matrix)[seen], False
        frame[:] = telea(frame, hole)
    yield "Copy from the nearest frames by SIFT homographies, then Telea", filled


def hdr(frames: np.ndarray, seconds: np.ndarray) -> Results:
    """Radiance on the grid of the middle frame, from frames in order of exposure."""
    middle, shifted = len(frames) // 2, list(frames.copy())
    cv2.createAlignMTB(cut=False).process(list(frames), shifted)
    curve = cv2.createCalibrateDebevec().process(shifted, seconds)
    yield "MTB, Debevec", cv2.createMergeDebevec().process(shifted, seconds, curve)

    poses = [np.eye(3)]
    for darker, brighter in pairwise(frames):
        poses.append(_homography(darker, brighter) @ poses[-1])
    back = np.linalg.inv(poses[middle])
    aligned = np.array([_warped(f, pose @ back) for f, pose in zip(frames, poses, strict=True)])
    light = LINEAR[aligned] / seconds[:, None, None, None]
    weights = np.minimum(aligned, 255 - aligned) + 1e-3
    yield "SIFT, sRGB curve, weighted mean", np.average(light, 0, weights)
    median = np.quantile(light, 0.5, 0, weights=weights, method="inverted_cdf")
    yield "SIFT, sRGB curve, weighted median", median


def background(frames: np.ndarray) -> Results:
    yield "Temporal median", np.median(frames, 0)
    for name, model in (
        ("MOG2", cv2.createBackgroundSubtractorMOG2()),
        ("KNN", cv2.createBackgroundSubtractorKNN()),
    ):
        for frame in frames:
            model.apply(frame)
        yield name, model.getBackgroundImage()


def photometric(frames: np.ndarray, lights: np.ndarray, mask: np.ndarray) -> Results:
    """Normals, not of unit length, at the pixels of the mask."""
    levels = LINEAR[frames[:, mask]].mean(2).T
    yield "Least squares", levels @ np.linalg.pinv(lights).T
    ranks, count = levels.argsort(1).argsort(1), len(lights)
    products = (lights[:, :, None] * lights[:, None]).reshape(count, 9)
    for darkest, brightest in ((3, 2), (5, 3), (7, 3)):
        used = (ranks >= darkest) & (ranks < count - brightest)
        inverses, kept = np.linalg.inv((used @ products).reshape(-1, 3, 3)), used * levels
        # The residual is a quadratic form in each photograph's gain, least at an eigenvector.
        terms, energies = kept[::7, :, None] * lights, np.diag(np.square(kept[::7]).sum(0))
        explained = np.einsum("pki,pij,plj->kl", terms, inverses[::7], terms, optimize=True)
        fitted = np.abs(linalg.eigh(energies - explained, energies)[1][:, 0])
        name = f"Least squares without the {darkest} darkest and {brightest} brightest"
        for words, gains in (("", 1), (", with fitted lamp powers", fitted)):
            yield name + words, np.einsum("pij,pj->pi", inverses, (kept * gains) @ lights)


def align(frames: np.ndarray) -> Results:
    """The merged burst, on the grid of its first frame."""
    views, whole = [], np.ones(frames.shape[1:3], bool)
    for frame in frames:
        start = np.float32(_homography(frames[0], frame))
        greys = grey(frames[0]), grey(frame)
        refined = cv2.findTransformECC(*greys, start.copy(), cv2.MOTION_HOMOGRAPHY, _ECC_STOP)[1]
        views.append(
            [
                np.where(_covered(whole, matrix)[..., None], _warped(frame, matrix), np.nan)
                for matrix in (start, refined)
            ]
        )
    for name, stack in zip(("SIFT", "SIFT, ECC"), np.swapaxes(views, 0, 1), strict=True):
        stack[0] = frames[0]
        median = np.nanmedian(stack, 0)
        yield f"{name}, median", median
        distances = np.abs(stack - median)
        near = distances <= np.maximum(np.nanmin(distances, 0), 30)
        mean = _bytes(np.mean(stack, 0, where=near))
        yield f"{name}, clipped mean", mean
        for strength in (2, 3, 4):
            cleaned = cv2.fastNlMeansDenoising(mean, None, strength, 5, 13)
            yield f"{name}, clipped mean, non-local means (h = {strength})", cleaned


def inpaint(image: np.ndarray, missing: np.ndarray) -> Results:
    for name, method in (("Telea", cv2.INPAINT_TELEA), ("Navier-Stokes", cv2.INPAINT_NS)):
        yield name, cv2.inpaint(image, np.uint8(missing), 3, method)
    yield "scikit-image's biharmonic", 255 * inpaint_biharmonic(image, missing, channel_axis=2)


def hyperspectral(cube: np.ndarray) -> Results:
    """Zero is a dead element."""
    dead, values = cube == 0, np.float32(cube)
    nearest = ndimage.distance_transform_edt(dead, (1, 1, 3), False, True)
    for rank in (2, 3):
        clean = values[tuple(nearest)]
        for _ in range(15):
            centred = (clean - (centre := clean.mean((0, 1)))).reshape(-1, cube.shape[2])
            axes = np.linalg.eigh(centred.T @ centred)[1][:, -rank:]
            fit = (centred @ axes @ axes.T).reshape(cube.shape) + centre
            offsets = np.median(values - fit, 0)
            destriped = values - offsets * (np.abs(offsets) > 5)  # in levels; few columns have one
            errors = np.abs(destriped - fit)
            clean = np.where(dead | (errors > 5 * np.median(errors, (0, 1))), fit, destriped)
        name = f"Rank-{rank} PCA with imputation and destriping"
        yield name, fit
        components = (centred @ axes).reshape(*cube.shape[:2], rank)
        for strength in (3, 5, 8):
            cleaned = denoise_nl_means(components, 3, 6, strength, channel_axis=2, sigma=strength)
            yield f"{name}, non-local means (h = {strength})", cleaned @ axes.T + centre
