"""What a script would do today for each task, with the same arguments as ``restoration``.

Each function's docstring names it in the table. None of them uses this project.
"""

import argparse
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np


def _images(folder: Path) -> list[np.ndarray]:
    paths = sorted(folder.glob("[!.]*"), key=lambda path: (len(path.name), path.name))
    return [cv2.imread(str(path)) for path in paths]


def _save(path: Path, image: np.ndarray) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(path), image)


def _frames(path: Path) -> Iterator[np.ndarray]:
    import av  # here, so that the other peers do not pay for loading it

    with av.open(str(path)) as file:
        yield from (frame.to_ndarray(format="bgr24") for frame in file.decode(video=0))


def _encode(path: Path, frames: Iterable[np.ndarray]) -> None:
    import av

    path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(str(path), "w") as file:
        stream = file.add_stream("libx264", 25, {"preset": "veryfast", "crf": "16"})
        for frame in frames:
            if not stream.codec_context.is_open:
                stream.height, stream.width = frame.shape[:2]
            file.mux(stream.encode(av.VideoFrame.from_ndarray(frame, "bgr24")))
        file.mux(stream.encode())


def repair(given: argparse.Namespace) -> None:
    """OpenCV: non-local means over three frames"""
    frames = list(_frames(given.input))
    frames = [frames[1], *frames, frames[-2]]
    denoise = cv2.fastNlMeansDenoisingColoredMulti
    cleaned = (denoise(frames[k : k + 3], 1, 3, None, 7, 7) for k in range(len(frames) - 2))
    _encode(given.o / "restored.mp4", cleaned)


def stabilise(given: argparse.Namespace) -> None:
    """OpenCV: tracked corners and a smoothed shift"""
    greys = (cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in _frames(given.input))
    steps = [np.zeros(2)]
    for before, after in pairwise(greys):
        corners = cv2.goodFeaturesToTrack(before, 200, 0.01, 30)
        moved = cv2.calcOpticalFlowPyrLK(before, after, corners, None)[0]
        steps.append(np.median((moved - corners).reshape(-1, 2), 0))
    path = np.cumsum(steps, 0)
    shifts = cv2.GaussianBlur(path, (1, 61), 0) - path
    steady = (
        cv2.warpAffine(frame, np.c_[np.eye(2), shift], frame.shape[1::-1], flags=cv2.INTER_CUBIC)
        for frame, shift in zip(_frames(given.input), shifts, strict=True)
    )
    _encode(given.o / "restored.mp4", steady)


def hdr(given: argparse.Namespace) -> None:
    """OpenCV: MTB, Debevec, Reinhard"""
    frames = _images(given.input)
    times = np.array([float(Fraction(word)) for word in given.exposures.split(",")], np.float32)
    cv2.createAlignMTB(cut=False).process(frames, frames)
    curve = cv2.createCalibrateDebevec().process(frames, times)
    light = cv2.createMergeDebevec().process(frames, times, curve)
    _save(given.o / "radiance.hdr", light)
    shown = cv2.createTonemapReinhard(2.2).process(light)
    _save(given.o / "tonemapped.jpg", cv2.convertScaleAbs(shown, alpha=255))


def align(given: argparse.Namespace) -> None:
    """OpenCV: SIFT, then ECC"""
    frames, sift = _images(given.input), cv2.SIFT.create(4000)
    greys = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in frames]
    anchors, described = sift.detectAndCompute(greys[0], None)
    until = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-5)
    for index, (frame, grey) in enumerate(zip(frames, greys, strict=True)):
        points, descriptors = sift.detectAndCompute(grey, None)
        nearest = cv2.BFMatcher().knnMatch(described, descriptors, k=2)
        pairs = [
            (anchors[a.queryIdx].pt, points[a.trainIdx].pt)
            for a, b in nearest
            if a.distance < 0.8 * b.distance
        ]
        matrix = cv2.findHomography(*np.float32(pairs).transpose(1, 0, 2), cv2.USAC_MAGSAC)[0]
        matrix = cv2.findTransformECC(
            greys[0], grey, np.float32(matrix), cv2.MOTION_HOMOGRAPHY, until
        )[1]
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        _save(
            given.o / f"{index}.png",
            cv2.warpPerspective(frame, matrix, grey.shape[::-1], flags=flags),
        )


def background(given: argparse.Namespace) -> None:
    """OpenCV: MOG2"""
    clip, model, index = cv2.VideoCapture(str(given.input)), cv2.createBackgroundSubtractorMOG2(), 0
    while (frame := clip.read()[1]) is not None:
        _save(given.o / f"{(index := index + 1)}.png", model.apply(frame))
    _save(given.o / "background.png", model.getBackgroundImage())


def photometric(given: argparse.Namespace) -> None:
    """Least squares, writing frames and weights too"""
    frames, lights = _images(given.input), np.loadtxt(given.lights, np.float32)
    table = np.linspace(0, 1, 256, dtype=np.float32) ** 2.2
    scaled = np.zeros((*frames[0].shape[:2], 3), np.float32)
    for frame, column in zip(frames, np.linalg.pinv(lights).T, strict=True):
        scaled += cv2.LUT(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), table)[..., None] * column
    albedo = np.linalg.norm(scaled, axis=2, keepdims=True) + 1e-9
    np.save(given.o / "normals.npy", scaled / albedo)
    _save(given.o / "normals.png", cv2.convertScaleAbs(scaled / albedo, alpha=127, beta=128))
    for index, (frame, light) in enumerate(zip(frames, lights, strict=True)):
        fitted = cv2.convertScaleAbs(cv2.pow(np.maximum(scaled @ light, 0), 1 / 2.2), alpha=255)
        grey = cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)
        _save(
            given.o / "frames" / f"{index}.png",
            cv2.add(frame, cv2.merge([cv2.subtract(fitted, grey)] * 3)),
        )
        _save(given.o / "weights" / f"{index}.png", 255 - cv2.absdiff(fitted, grey))


def inpaint(given: argparse.Namespace) -> None:
    """OpenCV: Telea"""
    image, mask = cv2.imread(str(given.input)), cv2.imread(given.mask, cv2.IMREAD_GRAYSCALE)
    _save(given.o / "restored.png", cv2.inpaint(image, mask, 3, cv2.INPAINT_TELEA))


def hyperspectral(given: argparse.Namespace) -> None:
    """NumPy: rank-8 SVD, imputed 15 times"""
    cube = np.load(given.input)
    rows = cube.reshape(-1, cube.shape[2])
    gaps, fit = np.isnan(rows), np.nanmean(rows, 0)
    for _ in range(15):
        np.copyto(rows, fit, where=gaps)
        axes = np.linalg.eigh(rows.T @ rows)[1][:, -8:]
        fit = rows @ axes @ axes.T
    np.save(given.o / "restored.npy", fit.reshape(cube.shape))


def solve(given: argparse.Namespace) -> None:
    """NumPy: principal component pursuit"""
    data = np.load(given.input)
    threshold = float(np.linalg.norm(data, 2)) / 1.25
    sparse, dual, gap = np.zeros_like(data), np.zeros_like(data), data
    while np.linalg.norm(gap) > 1e-4 * np.linalg.norm(data):
        left, values, right = np.linalg.svd(data - sparse + dual, full_matrices=False)
        low_rank = left * np.maximum(values - threshold, 0) @ right
        sparse = data - low_rank + dual
        sparse -= sparse.clip(-(limit := threshold / max(data.shape) ** 0.5), limit)
        gap = data - low_rank - sparse
        dual, threshold = (dual + gap) / 1.5, threshold / 1.5
    np.save(given.o / "low_rank.npy", low_rank)


PEERS = {
    peer.__name__: peer
    for peer in (
        repair,
        stabilise,
        hdr,
        align,
        background,
        photometric,
        inpaint,
        hyperspectral,
        solve,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=PEERS)
    parser.add_argument("input", type=Path)
    parser.add_argument("-o", type=Path, required=True)
    for flag in ("--exposures", "--lights", "--mask"):
        parser.add_argument(flag)
    arguments = parser.parse_args()
    arguments.o.mkdir()
    PEERS[arguments.task](arguments)
