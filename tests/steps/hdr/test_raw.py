"""RAW files in, and a DNG out."""

import numpy as np
import pytest
import rawpy
import tifffile
from scenes import radiance, with_patch
from sensors import write_dng

import restoration
from restoration.cli import main

TIMES = (0.25, 1, 4)


@pytest.mark.parametrize("saturation", [0.7, 0.88])
def test_a_sensor_that_clips_early_gives_white_lamps(tmp_path, saturation):
    scene = with_patch(radiance() / 4, np.s_[20:50, 20:50], 100)
    for index, time in enumerate(TIMES):
        write_dng(tmp_path / f"{index}.dng", scene * time, saturation=saturation)
    result = restoration.hdr(restoration.read_frames(tmp_path), exposures=TIMES, align=False)
    lamp = result.radiance[35, 35]
    assert np.ptp(lamp) < 0.02 * lamp.max()
    np.testing.assert_allclose(result.exposures, TIMES, rtol=0.03)


def test_a_bright_even_wall_is_not_taken_for_clipping(tmp_path):
    write_dng(tmp_path / "wall.dng", np.random.default_rng(0).normal(0.7, 0.005, (160, 240, 3)))
    assert max(restoration.read_frames(tmp_path / "wall.dng").infos[0].white) == 1


def test_libraw_develops_the_dng_to_the_radiance(tmp_path):
    for index, time in enumerate(TIMES):
        write_dng(tmp_path / f"{index}.dng", radiance() * time)
    inputs, out = [str(path) for path in tmp_path.iterdir()], tmp_path / "out"
    assert main(["hdr", *inputs, "--formats", "exr,dng", "-o", str(out)]) == 0
    with tifffile.TiffFile(out / "radiance.dng") as file:
        stops, _ = file.pages.first.tags["BaselineExposure"].value
        assert file.pages.first.dtype == np.float32
    with rawpy.imread(str(out / "radiance.dng")) as raw:
        plain = {"gamma": (1, 1), "no_auto_bright": True, "adjust_maximum_thr": 0}
        found = raw.postprocess(output_bps=16, use_camera_wb=True, **plain) / 65535 * 2**stops
    wanted = restoration.read_frames(out / "radiance.exr")[0]
    np.testing.assert_allclose(found, wanted, rtol=0.005, atol=0.001)
