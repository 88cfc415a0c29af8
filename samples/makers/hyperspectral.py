"""A stained tissue section under a push-broom camera with dead elements, stripes and noise."""

from pathlib import Path

import cv2
import numpy as np
import tifffile
from skimage import data

WAVELENGTHS = np.arange(420, 740, 10)
SIZE = (176, 120)


def make(folder: Path) -> None:
    """Write an ENVI cube, and its truth. The spectra are invented from the photograph's colours."""
    random = np.random.default_rng(2)
    photo = cv2.resize(data.immunohistochemistry()[:240, :352], SIZE, interpolation=cv2.INTER_AREA)
    dyes = np.exp(-(((WAVELENGTHS - np.array([[650], [550], [450]])) / 60) ** 2))
    truth = np.rint(235 * np.exp(np.log((photo + 8.0) / 263) @ (dyes / dyes.sum(0))))
    cube = truth + random.normal(size=truth.shape) * random.uniform(4, 11, len(WAVELENGTHS))
    for band in random.choice(len(WAVELENGTHS), 12, replace=False):
        columns = random.choice(SIZE[0], 40, replace=False)
        cube[:, columns, band] += random.uniform(-40, 40, len(columns))
    cube = np.where(random.random(cube.shape) < 0.004, 255, cube).clip(1, 255)
    for column, band in random.integers((SIZE[0], 26), size=(22, 2)):
        cube[:, column : column + random.integers(1, 4), band : band + random.integers(2, 9)] = 0
    cube[:, 101] = 0
    cube.astype(np.uint8).transpose(0, 2, 1).tofile(folder / "inputs" / "tissue.img")
    (folder / "inputs" / "tissue.hdr").write_text(
        f"ENVI\nsamples = {SIZE[0]}\nlines = {SIZE[1]}\nbands = {len(WAVELENGTHS)}\ndata type = 1\n"
        "interleave = bil\nbyte order = 0\nwavelength units = nm\n"
        f"wavelength = {{{', '.join(map(str, WAVELENGTHS))}}}\n"
    )
    bands = truth.astype(np.uint8).transpose(2, 0, 1)
    tifffile.imwrite(
        folder / "truth.tif", bands, photometric="minisblack", compression="zlib", predictor=True
    )
