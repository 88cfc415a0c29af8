"""Camera RAW files made from known light."""

import numpy as np
import tifffile


def write_dng(path, light, orientation=1, saturation=1, tags=()):
    """An RGGB sensor with sRGB primaries, whose red and blue are less sensitive than its green."""
    mosaic = light[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = 0.5 * light[::2, ::2, 0], 0.8 * light[1::2, 1::2, 2]
    from_xyz = (32406, -15372, -4986, -9689, 18758, 415, 557, -2040, 10570)
    extra = [
        (271, "s", 0, "Test"),
        (272, "s", 0, "Sensor"),
        (274, "H", 1, orientation),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (33434, "2I", 1, (1, 250)),
        (34855, "H", 1, 200),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50714, "H", 1, 256),
        (50717, "H", 1, 4095),
        (50721, "2i", 9, [part for value in from_xyz for part in (value, 10000)]),
        (50728, "2I", 3, (1, 2, 1, 1, 4, 5)),
        (50778, "H", 1, 21),
    ]
    extra = list({tag[0]: tag for tag in (*extra, *tags)}.values())
    counts = np.rint(256 + mosaic.clip(0, saturation) * (4095 - 256)).astype(np.uint16)
    tifffile.imwrite(path, counts, photometric="cfa", extratags=extra, metadata=None)
