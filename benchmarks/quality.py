"""Each task at its defaults beside a peer, on its sample: python benchmarks/quality.py [TASK...]

Prints a Markdown table with each task's best peer, and every peer's figure to standard error.
``stabilise`` needs an ``ffmpeg`` with vid.stab.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import cv2
import numpy as np
import tifffile
from jobs import quality_peers as peers

import restoration

SAMPLES = Path(__file__).resolve().parents[1] / "samples"
MU = 5000  # of the μ-law in Kalantari and Ramamoorthi's HDR measure
Measure = Callable[[np.ndarray], float]


def read(path: str) -> np.ndarray:
    """The frames of a sample's file or folder, as one array."""
    return np.array(list(restoration.read_frames(SAMPLES / path)))


def read_mask(task: str) -> np.ndarray:
    return np.atleast_3d(read(f"{task}/mask.png")[0])[..., 0] > 0


def psnr(image: np.ndarray, truth: np.ndarray, peak: float = 255) -> float:
    return float(10 * np.log10(peak**2 / np.mean(np.square(np.float64(image) - truth))))


def mean_psnr(images: Iterable[np.ndarray], truths: Iterable[np.ndarray]) -> float:
    return float(np.mean([psnr(*pair) for pair in zip(images, truths, strict=True)]))


def jitter(frames: np.ndarray) -> float:
    """The RMS second difference of tracked corners' places, in pixels, without the worst 5%."""
    greys, squares = [peers.grey(frame) for frame in frames], []
    for before, now, after in zip(greys, greys[1:], greys[2:], strict=False):
        inner = np.pad(np.ones_like(now[24:-24, 24:-24]), 24)
        corners = cv2.goodFeaturesToTrack(now, 200, 0.01, 10, mask=inner)
        back, on = (cv2.calcOpticalFlowPyrLK(now, g, corners, None)[0] for g in (before, after))
        each = np.sort(np.square(back + on - 2 * corners).sum((1, 2)))
        squares.append(each[: round(0.95 * len(each))].mean())
    return float(np.sqrt(np.mean(squares)))


def area_kept(frames: np.ndarray, originals: np.ndarray) -> float:
    """The percentage of the original's area that a frame shows, from every fifth frame's zoom."""
    pairs = zip(frames[::5], originals[::5], strict=True)
    maps = [cv2.estimateAffinePartial2D(*peers.matches(*pair))[0] for pair in pairs]
    return float(100 * np.mean([np.linalg.det(matrix[:, :2]) for matrix in maps]))


def best(measure: Measure, results: peers.Results, pick: Callable = max) -> tuple[str, np.ndarray]:
    """The peer that the truth favours."""
    found = dict(results)
    scores = {name: measure(result) for name, result in found.items()}
    for name, score in scores.items():
        print(f"{score:7.2f}  {name}", file=sys.stderr)
    name = pick(scores, key=scores.get)
    return name, found[name]


def row(
    unit: str,
    measure: Measure,
    given: np.ndarray | None,
    ours: np.ndarray,
    peer: tuple[str, np.ndarray],
    digits: int = 1,
) -> list[str]:
    images = given, ours, peer[1]
    return [unit, *("" if i is None else f"{measure(i):.{digits}f}" for i in images), peer[0]]


def repair() -> Iterator[list[str]]:
    frames, truth = read("repair/inputs/old-film.mp4"), read("repair/truth.mp4")
    ours = restoration.repair(restoration.read_frames(SAMPLES / "repair/inputs/old-film.mp4"))

    def measure(clip: np.ndarray) -> float:
        return mean_psnr(clip, truth)

    peer = best(measure, peers.repair(frames))
    yield row("PSNR, dB", measure, frames, np.array(list(ours.frames)), peer)


def stabilise() -> Iterator[list[str]]:
    video = SAMPLES / "stabilise/inputs/coffee.mp4"
    frames = np.array(list(clip := restoration.read_frames(video)))
    ours = np.array(list(restoration.stabilise(clip).frames))
    peer = best(jitter, peers.stabilise(video, frames.shape), min)
    floor = jitter(read("stabilise/truth.mp4"))
    yield row(f"Jitter, px (the truth has {floor:.2f})", jitter, frames, ours, peer, 2)
    yield row("Area kept, %", lambda steady: area_kept(steady, frames), frames, ours, peer)


def removal() -> Iterator[list[str]]:
    clip = restoration.read_frames(SAMPLES / "removal/inputs/garage.mp4")
    frames, truth, missing = np.array(list(clip)), read("removal/truth.mp4"), read_mask("removal")
    ours = np.array(list(restoration.inpaint_clip(clip, missing).frames))

    def measure(filled: np.ndarray) -> float:
        return mean_psnr(filled[:, missing], truth[:, missing])

    peer = best(measure, peers.removal(frames, missing))
    yield row("PSNR in the mask, dB", measure, frames, ours, peer)


def hdr() -> Iterator[list[str]]:
    bracket, truth = restoration.read_frames(SAMPLES / "hdr/inputs"), read("hdr/truth.exr")[0]
    frames = np.array(list(bracket))
    seconds = np.float32([info.exposure_time for info in bracket.infos])

    def compressed(light: np.ndarray) -> np.ndarray:
        scaled = light * np.median(truth) / np.median(light) / truth.max()
        return np.log1p(MU * np.clip(scaled, 0, 1)) / np.log1p(MU)

    def measure(light: np.ndarray) -> float:
        return psnr(compressed(light), compressed(truth), 1)

    middle, peer = peers.LINEAR[frames[len(frames) // 2]], best(measure, peers.hdr(frames, seconds))
    yield row("PSNR-μ, dB", measure, middle, restoration.hdr(bracket).radiance, peer)


def background() -> Iterator[list[str]]:
    clip = restoration.read_frames(SAMPLES / "background/inputs/launch-pad.mp4")
    frames, truth = np.array(list(clip)), read("background/truth.png")[0]

    def measure(plate: np.ndarray) -> float:
        return psnr(plate, truth)

    peer = best(measure, peers.background(frames))
    yield row("PSNR of the plate, dB", measure, frames[0], restoration.background(clip).plate, peer)


def photometric() -> Iterator[list[str]]:
    sys.path.append(str(SAMPLES))
    from makers.photometric import true_normals

    stack, mask = restoration.read_frames(SAMPLES / "photometric/inputs"), read_mask("photometric")
    lights = np.loadtxt(SAMPLES / "photometric/lights.lp", skiprows=1, usecols=(1, 2, 3))
    ours, truth = restoration.photometric(stack, lights=lights, mask=mask), true_normals()[mask]

    def measure(normals: np.ndarray) -> float:
        sines = np.linalg.norm(np.cross(normals, truth), axis=1)
        return float(np.degrees(np.arctan2(sines, (normals * truth).sum(1))).mean())

    peer = best(measure, peers.photometric(np.array(list(stack)), lights, mask), min)
    yield row("Mean error of normals, degrees", measure, None, ours.normals[mask], peer, 2)


def align() -> Iterator[list[str]]:
    burst, truth = restoration.read_frames(SAMPLES / "align/inputs"), read("align/truth.png")[0]

    def measure(merged: np.ndarray) -> float:
        return psnr(merged, truth)

    peer = best(measure, peers.align(np.array(list(burst))))
    yield row("PSNR of the merge, dB", measure, burst[0], restoration.align(burst).merged(), peer)


def inpaint() -> Iterator[list[str]]:
    image, truth = read("inpaint/inputs")[0], read("inpaint/truth.png")[0]
    missing = read_mask("inpaint")

    def measure(filled: np.ndarray) -> float:
        return psnr(filled[missing], truth[missing])

    peer = best(measure, peers.inpaint(image, missing))
    yield row("PSNR in the mask, dB", measure, image, restoration.inpaint(image, missing), peer)


def hyperspectral() -> Iterator[list[str]]:
    truth = tifffile.imread(SAMPLES / "hyperspectral/truth.tif")
    bands, rows, columns = truth.shape
    lines = np.fromfile(SAMPLES / "hyperspectral/inputs/tissue.img", np.uint8)
    cube = lines.reshape(rows, bands, columns).transpose(0, 2, 1)

    def measure(restored: np.ndarray) -> float:
        return mean_psnr(restored.transpose(2, 0, 1), truth)

    peer = best(measure, peers.hyperspectral(cube))
    yield row("PSNR, dB", measure, cube, restoration.hyperspectral(cube).restored, peer)


TASKS = repair, stabilise, removal, hdr, background, photometric, align, inpaint, hyperspectral


def main(names: list[str]) -> None:
    print("| Sample | Measure | Input | Ours | Peer | The best peer |\n" + "|---" * 6 + "|")
    for task in TASKS:
        if task.__name__ in names or not names:
            for cells in task():
                print(f"| `{task.__name__}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
