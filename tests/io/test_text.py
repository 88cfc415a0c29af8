from restoration.io.matrices import write_labels


def test_labels_are_not_formulas_in_a_spreadsheet(tmp_path):
    write_labels(tmp_path / "rows.csv", "user", ["=1+1", "@a", "-1+2", "-7", "ann"])
    labels = [line.split(",")[1] for line in (tmp_path / "rows.csv").read_text().splitlines()]
    assert labels == ["user", "'=1+1", "'@a", "'-1+2", "-7", "ann"]
