import pytest

from restoration.io.matrices import write_labels
from restoration.io.text import decode_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["aSão", "münze", "±", "img€", "ÉÈÀÇ °±²µ", "Œuvre"])
def test_one_accented_name_among_numbers(name, encoding):
    text = f"{name}.jpg 0.4 0.2 0.9\n"
    assert decode_text(text.encode(encoding)) == text


def test_a_title_in_another_code_page_leaves_the_numbers():
    assert decode_text("光、源\n1,2\n".encode("shift_jis")).endswith("\n1,2\n")


def test_labels_are_not_formulas_in_a_spreadsheet(tmp_path):
    write_labels(tmp_path / "rows.csv", "user", ["=1+1", "@a", "-1+2", "-7", "ann"])
    labels = [line.split(",")[1] for line in (tmp_path / "rows.csv").read_text().splitlines()]
    assert labels == ["user", "'=1+1", "'@a", "'-1+2", "-7", "ann"]
