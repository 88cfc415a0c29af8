"""Runs on the samples, and the summary of their outputs that later versions must reproduce.

``python tests/released/pin.py NAME...`` records runs with the installed version. Record one again
only for a deliberate correction of its result.
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

import restoration
from restoration.cli import main

HERE = Path(__file__).resolve().parent
SIZES = {
    "hdr": (721, 480),
    "align": (540, 340),
    "background": (640, 426),
    "photometric": (640, 480),
    "inpaint": (451, 300),
    "hyperspectral": (176, 120),
    "clip": (160, 120),
}
FILM = "samples/clip/film.mp4"
LIGHTS = "--lights samples/photometric/lights.lp --mask samples/photometric/mask.png"
# Each run's inputs and side files, which a recipe does not hold, and then its other flags.
RUNS = {
    "hdr": ("samples/hdr/inputs", "--tone local"),  # the default when it was recorded
    "hdr-balanced": ("samples/hdr/inputs", ""),
    "hdr-tuned": (
        "samples/hdr/inputs",
        "--keep 1 --tone global --brightness 0.5 --contrast 1.2 --saturation 0.8 --sensitivity 2 "
        "--align --exposures 1/1000,1/250,1/60,1/15,1/4 --tone-lock=-6,-9,-2,0.5,2 --solver pcp "
        "--formats exr,hdr,tiff,jpg --paint take:3=hdr.png --paint never:0=hdr.png",
    ),
    "align": ("samples/align/inputs", ""),
    "align-tuned": (
        "samples/align/inputs",
        "--model affine --reference 2 --crop --outputs aligned,merged,low_rank,weights "
        "--paint ignore=align.png",
    ),
    "align-saved": ("samples/align/inputs --transforms transforms-1.json", "--outputs merged"),
    "background": ("samples/background/inputs/launch-pad.mp4", ""),
    "background-tuned": (
        "samples/background/inputs/launch-pad.mp4",
        "--sensitivity 1.5 --shadows --start 1 --end 3 --step 5 --no-align --weights --videos "
        "--cutouts --paint background:1=background.png",
    ),
    "photometric": (f"samples/photometric/inputs {LIGHTS}", ""),
    "photometric-tuned": (
        f"samples/photometric/inputs {LIGHTS} --intensities intensities.txt",
        "--repair 2 --linear --leave-out 1,2 --relight 90,10 --no-refine --outputs depth,ply,stl "
        "--normal-bits 16 --green directx --paint ignore=photometric.png",
    ),
    "inpaint": ("samples/inpaint/inputs/cat.png --mask samples/inpaint/mask.png", ""),
    "inpaint-tuned": (
        "samples/inpaint/inputs/cat.png",
        "--find text --sensitivity 0.5 --grow 1 --impulse --colour 255,255,255 --method whole "
        "--rank 8 --format tif --paint fill=inpaint.png",
    ),
    "hyperspectral": ("samples/hyperspectral/inputs/tissue.hdr", ""),
    "hyperspectral-tuned": (
        "samples/hyperspectral/inputs/tissue.hdr --mask hyperspectral.png",
        "--denoise off --no-impulses --rank 5 --weights --paint band:1=hyperspectral.png",
    ),
    "repair": (FILM, ""),
    "repair-tuned": (FILM, "--fast --no-scratches --noise-strength 1.5 --grain 0.2 --weights"),
    "stabilise-tuned": (FILM, "--smoothness 0.5 --max-crop 10 --no-wobble"),
    "inpaint-clip-tuned": (f"{FILM} --mask clip.png", "--grow 1 --start 0.1"),
    "solve": ("matrix.npy", "--solver pcp --rank 2 --seed 2 --max-iterations 90 --tolerance 1e-6"),
}


def furnish(folder):
    """Put all that the runs name into a folder. ``samples`` here keeps those since remade."""
    (folder / "samples").mkdir()
    for task in SIZES:
        kept, shipped = (root / "samples" / task for root in (HERE, HERE.parents[1]))
        (folder / "samples" / task).symlink_to(kept if kept.is_dir() else shipped)
    (folder / "transforms-1.json").symlink_to(HERE / "transforms-1.json")
    (folder / "intensities.txt").write_text("1\n1.02\n" * 9)
    for task, (width, height) in SIZES.items():
        mask = np.zeros((height, width), np.uint8)
        mask[height // 3 : height // 2, width // 2 : width * 5 // 8] = 255
        cv2.imwrite(str(folder / f"{task}.png"), mask)
    matrix = np.sin(np.arange(80.0)).reshape(40, 2) @ np.cos(np.arange(60.0) ** 2).reshape(2, 30)
    matrix.flat[::41], matrix.flat[7::53] = 9, np.nan
    np.save(folder / "matrix.npy", matrix)


def command(name, *flags):
    return [name.split("-")[0], *RUNS[name][0].split(), *flags, "-o", "out"]


def summary(folder):
    """Each file's shape, type and block means. Of numbered frames, the first, middle and last."""
    found = {}
    for entry in sorted(folder.iterdir()):
        files = sorted(entry.iterdir()) if entry.is_dir() else [entry]
        for file in (files[0], files[len(files) // 2], files[-1]):
            if (values := _values(file)) is not None:
                planes = values.reshape(*values.shape[:2], -1).astype(np.float32).mean(2)
                blocks = cv2.resize(planes, (4, 4), interpolation=cv2.INTER_AREA)
                means = [float(f"{mean:.5g}") for mean in blocks.ravel()]
                found[file.relative_to(folder).as_posix()] = [values.shape, values.dtype.str, means]
    return json.loads(json.dumps(found))


def _values(file):
    if file.suffix == ".npy":
        return np.load(file)
    if file.suffix == ".img":
        return np.fromfile(file, np.uint8).reshape(120, -1)
    if file.suffix in (".png", ".jpg", ".tif", ".tiff", ".exr", ".mp4"):
        return restoration.read_frames(file)[-1]
    return None


if __name__ == "__main__":
    pinned = json.loads((HERE / "outputs.json").read_text())
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            furnish(Path(scratch))
            assert main(command(name, *RUNS[name][1].split())) == 0
            pinned[name] = summary(Path("out"))
            if not (report := HERE / "reports" / f"{name}.json").exists():
                report.write_text(json.dumps(json.loads(Path("out/report.json").read_text())))
    lines = (f"{json.dumps(name)}: {json.dumps(files)}" for name, files in pinned.items())
    (HERE / "outputs.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
