import numpy as np
import pytest

from restoration import InputError
from restoration.io.lights import read_intensities, read_lights, write_lights

NAMES = ["coin 1.jpg", "coin 2.jpg", "coin 10.jpg", "münze.jpg"]
LIGHTS = np.array([[0, 0, 1], [0.6, 0, 0.8], [0, -0.6, 0.8], [-0.8, 0, 0.6]])


def lines(pattern, order=range(4), decimal="."):
    rows = [[f"{value:.2f}".replace(".", decimal) for value in light] for light in LIGHTS]
    return "".join(pattern.format(*rows[k], name=NAMES[k], k=k) + "\n" for k in order)


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "l.lp").write_bytes(text.encode(encoding))
    return tmp_path / "l.lp"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        lines("{} {} {}"),
        lines("{},{},{}"),
        lines("[{}, {}, {}],"),
        lines("{};{};{};;", decimal=","),
        lines('"{}","{}","{}"', decimal=","),
        "Dome 2\nz,x,y\n" + lines("{2},{0},{1}"),
        "# index x y z\n" + lines("{k} {} {} {}"),
        "4\r\n" + lines("C:\\My RTI\\{name} {} {} {}\r", [2, 0, 3, 1]),
        lines("/a/{name}\t{}\t{}\t{}", [3, 2, 1, 0], ",").upper(),
        lines('"{name}",{},{},{}', [1, 0, 2, 3]) + "spare.jpg,0,1,1",
        lines("led{k}.jpg {} {} {}"),
        "x,y,z,power,remark\n" + lines("{},{},{},1.5,checked twice"),
        "Z;Y;X;file\n" + lines("{2};{1};{0};{name}", [2, 0, 3, 1], ","),
        "```\n" + lines("{} {} {}  # lamp {k}") + "```",
        lines("{name} {} {} {}", [1, 0, 3, 2], ","),
        lines("{name}\t{} {} {}", [1, 0, 3, 2]),
        lines("{name} {}, {}, {};", [1, 0, 3, 2]),
        "// dome\n" + lines(" [ {} {} {} ]") + "\x1a",
        "0 .6 0 -.8\n0 0 -6e-1 0\n1 .8 .8 .6",
    ],
)
def test_lights_are_read_as_people_save_them(tmp_path, text, encoding):
    found, warnings = read_lights(saved(tmp_path, text, encoding), NAMES)
    np.testing.assert_allclose(found, LIGHTS)
    assert not warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines("{} {} {}", [0, 1]), "2 lights for 4 photographs"),
        (lines("{name} {} {} {}", [0, 1, 3]), "none for coin 10.jpg"),
        (lines("{} {} {}") + "0.1 0.2", "Line 5"),
        ("0.5 0.5 2.0 1.5\n" * 4, "Line 1 .* add a header"),
        ("a.jpg 0.5 0.5 2.0 1.5\n" * 4, "Line 1 .* add a header"),
        ("0,0,1\n(0.6),0,0.8\n" * 2, "Line 2"),
        ("0 0 0\n" * 4, "direction 0 0 0"),
        ("0 0 1e999\n" * 4, "too large"),
        ("", "no lines"),
        ("\0\1", "not a text file"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_lights(saved(tmp_path, text), NAMES)
    assert "l.lp" in str(refusal.value)


@pytest.mark.parametrize("line", ["{} {} {} 1.5", "{name} {} {} {} 1", "{k},{},{},{},2.5,ok"])
def test_columns_after_unit_vectors_are_passed_over_with_a_warning(tmp_path, line):
    found, warnings = read_lights(saved(tmp_path, lines(line)), NAMES)
    np.testing.assert_allclose(found, LIGHTS)
    assert "later columns" in warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "blue,green,red\n" + "3,2,1200.5\n" * 4,
        '"1,200.5",2,3\n' * 4,
        "1.200,5;2;3\n" * 4,
        "1\xa0200,5 2 3\n" * 4,
        "1\xa0200,5;2;3\n" * 4,
    ],
)
def test_intensities_as_spreadsheets_save_them(tmp_path, text):
    assert read_intensities(saved(tmp_path, text), NAMES)[0].tolist() == [[1200.5, 2, 3]] * 4


def test_names_that_only_partly_match_bring_a_warning(tmp_path):
    text = lines("{name} {} {} {}").replace("coin 2", "other")
    assert "in order" in read_lights(saved(tmp_path, text), NAMES)[1][0]


@pytest.mark.parametrize(
    "text", ["1\n1.5\n2\n3", "4\n1\n1,5\n2\n3", "1 1.5 2 3", "1 1 1\n1.5 1.5 1.5\n2 2 2\n3 3 3"]
)
def test_intensities_are_grey_or_coloured(tmp_path, text):
    found, _ = read_intensities(saved(tmp_path, text), NAMES)
    np.testing.assert_array_equal(found.T, [[1, 1.5, 2, 3]] * 3)


def test_saved_lights_come_back_by_name(tmp_path):
    write_lights(tmp_path / "l.lp", NAMES, LIGHTS)
    np.testing.assert_allclose(read_lights(tmp_path / "l.lp", NAMES[::-1])[0], LIGHTS[::-1])
