import json

import numpy as np
from scenes import expose, radiance

from restoration.cli import main
from restoration.io.images import read_image
from restoration.io.writing import write_picture


def test_the_command_writes_every_format(tmp_path):
    scene = radiance()
    for name, time in (("a", 1), ("b", 4), ("c", 0.25)):
        write_picture(tmp_path / "in" / f"{name}.png", expose(scene, time))
    out = tmp_path / "out"
    flags = ["--exposures", "1,4,1/4", "--formats", "exr,hdr,tiff,jpg", "-o", str(out)]
    assert main(["hdr", str(tmp_path / "in"), *flags]) == 0
    for name in ("radiance.exr", "radiance.hdr"):
        assert np.median(np.abs(read_image(out / name)[0] / scene - 1)) < 0.03
    deep, shallow = (read_image(out / f"tonemapped.{kind}")[0] for kind in ("tif", "jpg"))
    assert deep.dtype == np.uint16
    assert np.abs(deep / 257 - shallow).mean() < 3
    assert read_image(out / "weights" / "0001.png")[0][:, -20:].mean() < 30  # clipped there
    assert json.loads((out / "report.json").read_text())["estimates"]["reference"] == 0
