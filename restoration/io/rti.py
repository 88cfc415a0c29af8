"""Reflectance in the two formats of RTIViewer and RelightLab, with a byte for each coefficient."""

from pathlib import Path

import numpy as np

from restoration.io.staging import staged_file
from restoration.media.data import Reflectance


def write_ptm(path: Path, fit: Reflectance) -> None:
    """PTM 1.2 in RGB: a plane for each channel, from the bottom row up."""
    low, high = (255 * each for each in _range(fit))
    low, high = np.minimum(low, 0), np.maximum(high, 0)  # the bias is a byte
    scales = np.maximum((high - low) / 254, 1e-6).round(6)
    biases = np.ceil(-low / scales).astype(int)
    codes = np.concatenate([_bytes(255 * rows / scales + biases) for rows in fit.strips()])
    numbers = " ".join(f"{each:.6f}" for each in scales), " ".join(map(str, biases))
    header = ["PTM_1.2", "PTM_FORMAT_RGB", str(fit.width), str(fit.height), *numbers, ""]
    with staged_file(path) as part, part.open("wb") as file:
        file.write("\n".join(header).encode())
        file.writelines(codes[::-1, :, channel].tobytes() for channel in range(3))


def write_hsh(path: Path, fit: Reflectance) -> None:
    """Each pixel's red, green and blue terms, from the top row down."""
    low, high = _range(fit)
    spans = np.maximum(high - low, 1e-6)
    with staged_file(path) as part, part.open("wb") as file:
        file.write(f"#HSH1.2\r\n3\r\n{fit.width} {fit.height} 3\r\n{len(low)} 2 1\r\n".encode())
        file.write(np.array([spans, low], "<f4").tobytes())
        file.writelines(_bytes(255 * (rows - low) / spans).tobytes() for rows in fit.strips())


def _range(fit: Reflectance) -> tuple[np.ndarray, np.ndarray]:
    ends = np.array([(rows.min((0, 1, 2)), rows.max((0, 1, 2))) for rows in fit.strips()], float)
    return ends[:, 0].min(0), ends[:, 1].max(0)


def _bytes(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.rint(values).clip(0, 255), np.uint8)
