import zipfile
from contextlib import suppress

import h5py
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

from restoration.base.errors import InputError
from restoration.io.cubes.envi import parse_header
from restoration.io.cubes.opening import open_cube, open_cube_mask

CUBE = np.arange(6 * 7 * 5, dtype=np.int16).reshape(6, 7, 5)
HEADER = "ENVI\nsamples = 7\nlines = 6\nbands = 5\ndata type = 2\n"


def round_trip(path):
    """Open a file, write other values in its form, and open those."""
    file = open_cube([path])
    np.testing.assert_array_equal(file.values, CUBE)
    (path.parent / "out").mkdir()
    file.write(path.parent / "out" / "restored", file.values + 1)
    again = open_cube(sorted((path.parent / "out").iterdir()))
    np.testing.assert_array_equal(again.values, CUBE + 1)
    assert again.values.dtype.str[1:] == file.values.dtype.str[1:]
    assert (again.no_data, again.wavelengths) == (file.no_data, file.wavelengths)
    return again


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize(
    ("interleave", "axes"), [("BSQ", (2, 0, 1)), ("bil", (0, 2, 1)), ("bip", (0, 1, 2))]
)
def test_envi(tmp_path, order, interleave, axes):
    (tmp_path / "a.DAT").write_bytes(
        b"abc" + CUBE.transpose(axes).astype("<>"[order] + "i2").tobytes()
    )
    more = f"; bands = 9\nInterleave={interleave}\nbyte  order = {order}\nheader offset = 3\n"
    more += "data ignore value = -9.999e3\nwavelength = {1, 2,\n3, 4, 5.5\n}\nmap info = {UTM, 1}\n"
    (tmp_path / "a.hdr").write_text(HEADER + more, "utf-8-sig", newline="\r\n")
    again = round_trip(tmp_path / "a.DAT")
    assert (again.no_data, again.wavelengths) == (-9999, (1, 2, 3, 4, 5.5))
    assert "map info = {UTM, 1}" in (tmp_path / "out" / "restored.hdr").read_text()


@pytest.mark.parametrize("compression", [None, "lzw"])
@pytest.mark.parametrize("planes", [None, "contig", "separate"])
def test_geotiff(tmp_path, planes, compression):
    tags = [(33550, "d", 3, (30, 30, 0), True), (42113, "s", 0, "-9999", True)]
    stored = CUBE if planes == "contig" else CUBE.transpose(2, 0, 1)
    options = {"planarconfig": planes, "compression": compression, "extratags": tags}
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric="minisblack", metadata=None, **options)
    assert round_trip(tmp_path / "a.tif").no_data == -9999
    with tifffile.TiffFile(tmp_path / "out" / "restored.tif") as file:
        assert file.pages[0].tags[33550].value == (30, 30, 0)


def test_matlab_keeps_its_other_variables(tmp_path):
    savemat(tmp_path / "a.mat", {"scene": CUBE, "who": "me", "wavelengths": np.arange(5.0)})
    assert round_trip(tmp_path / "a.mat").wavelengths == (0, 1, 2, 3, 4)
    assert loadmat(tmp_path / "out" / "restored.mat")["who"][0] == "me"


def test_matlab_7_3(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["scene"], file["other"] = CUBE.T, [1.5]
    with (tmp_path / "a.mat").open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    round_trip(tmp_path / "a.mat")
    with h5py.File(tmp_path / "out" / "restored.mat") as file:
        assert file["other"][0] == 1.5


@pytest.mark.parametrize("suffix", ["hyspex", "spe"])
def test_envi_data_is_found_among_its_namesakes(tmp_path, suffix):
    (tmp_path / "a.hdr").write_text(HEADER + "interleave = bip")
    np.save(tmp_path / "a.npy", CUBE + 1)
    for name in ("a.png", "a.sta", "a.spe.aux.xml", "ab.img"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match="no data file"):
        open_cube([tmp_path / "a.hdr"])
    CUBE.tofile(tmp_path / f"a.{suffix}")
    round_trip(tmp_path / "a.hdr")


def test_a_zipped_envi_pair(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("flight/A.HDR", HEADER + "interleave = bip")
        archive.writestr("__MACOSX/flight/._A.HDR", "resource fork")
        archive.writestr("flight/a.dat", CUBE.tobytes())
    round_trip(tmp_path / "a.zip")
    assert (tmp_path / "out" / "restored.dat").read_bytes() == (CUBE + 1).tobytes()
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("b.hdr", HEADER)
    with pytest.raises(InputError, match=r"a\.zip holds 2 ENVI headers"):
        open_cube([tmp_path / "a.zip"])


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_keeps_its_other_arrays(tmp_path, save):
    save(tmp_path / "a.npz", small=CUBE[:2], scene=CUBE, about=np.array({"by": "me"}))
    round_trip(tmp_path / "a.npz")
    with np.load(tmp_path / "out" / "restored.npz", allow_pickle=True) as found:
        assert (found["about"].item(), found["small"].tolist()) == ({"by": "me"}, CUBE[:2].tolist())
    save(tmp_path / "b.npz", noisy=CUBE, clean=CUBE)
    with pytest.raises(InputError, match=r"b\.npz holds several .*noisy, clean"):
        open_cube([tmp_path / "b.npz"])


FORMS = {
    "npy": (np.save, np.load),
    "npz": (np.savez, lambda path: np.load(path)["arr_0"]),
    "mat": (lambda path, values: savemat(path, {"x": values}), lambda path: loadmat(path)["x"]),
    "tif": (tifffile.imwrite, tifffile.imread),
}


@pytest.mark.parametrize("suffix", FORMS)
@pytest.mark.parametrize(
    ("band_axis", "axes"), [("first", (2, 0, 1)), ("middle", (0, 2, 1)), ("last", (0, 1, 2))]
)
def test_an_unstated_band_axis_is_told_or_chosen(tmp_path, suffix, band_axis, axes):
    (save, load), path, stored = FORMS[suffix], tmp_path / f"a.{suffix}", CUBE.transpose(axes)
    save(path, stored)
    usual, sides = "first" if suffix == "tif" else "last", "×".join(map(str, stored.shape))
    assert f"the {usual} of {sides} was taken" in open_cube([path]).notes[0]
    cube = open_cube([path], band_axis)
    assert (cube.values.tolist(), cube.notes) == (CUBE.tolist(), ())
    cube.write(tmp_path / "b", cube.values + 1)
    np.testing.assert_array_equal(load(tmp_path / f"b.{suffix}"), stored + 1)


def test_a_stated_band_axis_holds(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", CUBE, photometric="minisblack", planarconfig="contig")
    for band_axis in ("auto", "first"):
        cube = open_cube([tmp_path / "a.tif"], band_axis)
        assert (cube.values.shape, cube.notes) == (CUBE.shape, ())


@pytest.mark.parametrize(
    ("area", "fill", "is_border"),
    [(np.s_[:3, -3:], 0, True), (np.s_[:, 0], 0, False), (np.s_[:3, :3], 50, False)],
)
def test_a_border_is_thick_extreme_and_at_the_edge(tmp_path, area, fill, is_border):
    values, wanted = CUBE + 1, np.zeros(CUBE.shape[:2], bool)
    values[area], values[4, 2], wanted[area] = fill, fill, True
    np.save(tmp_path / "a.npy", values)
    found = open_cube([tmp_path / "a.npy"]).absent
    np.testing.assert_array_equal(found, wanted if is_border else None)


def test_numpy_and_masks(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(CUBE))
    round_trip(tmp_path / "a.npy")
    np.save(tmp_path / "m.npy", CUBE[..., 0] > 3)
    assert open_cube_mask(tmp_path / "m.npy", CUBE.shape).shape == (6, 7)
    with pytest.raises(InputError, match=r"m\.npy has shape"):
        open_cube_mask(tmp_path / "m.npy", (7, 6, 5))


@pytest.mark.parametrize(
    ("header", "words"),
    [
        (HEADER.replace("6", "60"), "describes 4200 bytes, but a.img has 420"),
        (HEADER.replace("7", "seven"), "no number"),
        (HEADER.replace("bands", "x"), "bands as one whole number"),
        (HEADER + "data type = 6", "data type 6"),
        (HEADER + "wavelength = {1,", "never close"),
        ("#?RADIANCE", "not an ENVI header"),
    ],
)
def test_bad_headers(tmp_path, header, words):
    CUBE.tofile(tmp_path / "a.img")
    (tmp_path / "a.hdr").write_text(header)
    with pytest.raises(InputError, match=words):
        open_cube([tmp_path / "a.hdr"])


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.text("ab ={};\n\r1", max_size=40))
def test_a_parsed_header_survives_being_written_again(text):
    with suppress(InputError):
        fields = parse_header("a", f"ENVI\n{text}".encode())
        written = "ENVI\n" + "".join(f"{key} = {value}\n" for key, value in fields.items())
        assert parse_header("a", written.encode()) == fields
