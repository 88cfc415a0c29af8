import re

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from restoration.base.errors import InputError
from restoration.cli import main
from restoration.io.matrices import read_matrix

MATRIX = np.array([[1.5, -2, 3], [4, np.nan, 6000.25]])


def read(tmp_path, content, **options):
    path = tmp_path / "m.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_matrix(path, **options)


@pytest.mark.parametrize(
    "content",
    [
        "1.5,-2,3\n4,,6000.25",
        "\ufeffa,b,c\r\n1.5,-2,3\r\n4,NA,6000.25\r\n,,\r\n",
        "sep=;\n1,5;−2;3;\n4;#N/A;6.000,25;\n",
        'Readings of 2024,,\n\na,b,c\n1.5, -2, 3\n4,NaN,"6,000.25"\n',
        "country,2020,2021,2022\nx,1.5,-2,3\ny,4,,6000.25\n",
        "a,b,c\n-,-,-\n1.5,-2,3\n4,#DIV/0!,6000.25\n",
        ",0,1,2\n0,1.5,-2,3\n1,4,,6000.25\n",
        '"V1" "V2" "V3"\n"1" 1.5 -2 3\n"2" 4 NA 6000.25\n',
        "# comment\n  1.5e0   -2  3\n  4  nan  6000.25\n",
        "name\ta\tb\tc\né\t1.5\t-2\t3\nf\t4\t\t6000.25\n".encode("utf-16"),
        "é,1.5,-2,3\rf,4,,6000.25\r".encode("cp1252"),
    ],
)
def test_csv_as_people_save_it(tmp_path, content):
    np.testing.assert_array_equal(read(tmp_path, content).matrix, MATRIX)


def test_a_spreadsheet_error_does_not_start_a_comment(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, "#NUM!,2\n3,4").matrix, [[np.nan, 2], [3, 4]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,2,3\n4,5\n6,7,8", "Line 2 of m.csv has 2 values, not 3"),
        ("1,2,3\n4,five,6", "Line 2 of m.csv has 'five'"),
        ("", "no table of numbers"),
        (b"\x89PNG\0\0", "not a NumPy"),
        ("user,item,rating\n1,2,3", "use the solver m3f"),
    ],
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        "userId,movieId,rating,timestamp\n10,7,4.5,99\n9,7,1,99\n9,8,2,99\n",
        "10::7::4.5::99\n9::7::1::99\n9::8::2::99\n",
        "Rating;Item;User\n3;x;bo\n4,5;x;bo\n1;x;al\n2;y;al\n",
    ],
)
def test_lists_of_ratings(tmp_path, content):
    table = read(tmp_path, content, ratings=True)
    np.testing.assert_array_equal(table.matrix.toarray(), [[1, 2], [4.5, 0]])
    assert len(table.notes) == content.startswith("Rating")


def test_matlab_files(tmp_path):
    path = tmp_path / "m.mat"
    savemat(path, {"rank": 2, "note": "text", "M": MATRIX}, do_compression=True)
    np.testing.assert_array_equal(read_matrix(path).matrix, MATRIX)
    savemat(path, {"A": MATRIX, "B": MATRIX})
    with pytest.raises(InputError, match=r"several matrices \(A, B\)"):
        read_matrix(path)
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(InputError, match="damaged"):
        read_matrix(path)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_matlab_7_3(tmp_path, is_sparse):
    path, stored = tmp_path / "m.mat", sparse.csc_array(MATRIX)
    with h5py.File(path, "w", userblock_size=512) as file:
        file["rank"] = [[2.0]]
        if is_sparse:
            file["M/data"], file["M/ir"], file["M/jc"] = stored.data, stored.indices, stored.indptr
            file["M"].attrs["MATLAB_sparse"] = 2
        else:
            file["M"] = MATRIX.T
        file["M"].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    found = read_matrix(path).matrix
    np.testing.assert_array_equal(found.toarray() if is_sparse else found, MATRIX)


def test_the_command_predicts_the_ratings_that_a_list_lacks(tmp_path):
    truth = np.where(np.add.outer(np.arange(30), np.arange(20)) % 2, 5, 1)
    shown = np.random.default_rng(0).random(truth.shape) < 0.7
    lines = [f"{100 + i},{j},{truth[i, j]}" for i, j in np.argwhere(shown)]
    path, out = tmp_path / "ratings.csv", tmp_path / "out"
    path.write_text("\n".join(["user,item,rating", *lines]))
    assert main(["solve", str(path), "--solver", "m3f", "-o", str(out)]) == 0
    np.testing.assert_array_equal(np.load(out / "low_rank.npy"), truth)
    np.testing.assert_array_equal(np.load(out / "weights.npy"), shown)
    assert (out / "users.csv").read_text().splitlines()[:2] == ["index,user", "0,100"]


def table(tmp_path, text, **options):
    (tmp_path / "m.csv").write_text(text, "utf-8")
    return read_matrix(tmp_path / "m.csv", **options)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (",\n1.5,2\n3,4\n", "Empty rows .* line 1"),
        ("1.5,2\n3,4\n,\n", "Empty rows .* line 3"),
        ("a,b,remark\n1.5,2,checked\n3,4,\n", "'remark' .* is text"),
    ],
)
def test_what_is_left_out_of_a_table_is_told(tmp_path, text, note):
    found = table(tmp_path, text)
    assert found.matrix.tolist() == [[1.5, 2], [3, 4]]
    assert re.search(note, found.notes[0])


def test_ratings_in_any_order_of_columns_and_any_spelling_of_an_accent(tmp_path):
    text = "date,rating,item,user\nMay 2,4,a b,Zo\u00e9\nMay 3,2,c d,Zoe\u0301\n"
    assert table(tmp_path, text, ratings=True).matrix.toarray().tolist() == [[4, 2]]


def test_a_faulty_first_rating_is_not_taken_for_a_title(tmp_path):
    with pytest.raises(InputError, match=r"Line 2 .* 'about 4'"):
        table(
            tmp_path, "user,item,rating,day\nann,a,about 4,Monday\nbob,a,2,Friday\n", ratings=True
        )


@pytest.mark.parametrize(
    ("header", "ids", "doubts"),
    [
        (None, None, ()),
        ([400, 412.5, 430, 455, 470, 520], None, ("row",)),
        (None, [1007, 1003, 1019, 1011, 1001, 1044], ("column",)),
        ([0, 2001, 2002, 2003, 2004, 2005], [1, 2, 3, 4, 5, 6], ("row", "column")),
    ],
)
def test_numbers_that_look_like_labels_are_doubted_but_kept(tmp_path, header, ids, doubts):
    values = np.random.default_rng(0).normal(size=(6, 6))
    values[:, 0] = ids or values[:, 0]
    values[0] = header or values[0]
    np.savetxt(tmp_path / "m.csv", values, delimiter=",")
    table = read_matrix(tmp_path / "m.csv")
    assert (table.doubts, table.matrix.shape) == (doubts, (6, 6))


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("site,a,b/north,1,2/south,3,4/Total,4,6", ["named 'Total' were"]),
        ("site,a,b/Grand total:,4,6/north,1,2/south,3,4", ["named 'Grand total:' were"]),
        ("id,a,b/7,1,2/8,3,4/SUM,4,6", ["named 'SUM' were"]),
        ("site,a,b/north,1,2/south,3,4/Total,4,6/Mean,2,3", ["named 'Total', 'Mean' were"]),
        (",a,b,All/north,1,2,3/south,3,4,7/All,4,6,10", ["named 'All' were", "column 'All'"]),
        ("site,a,total protein/Totnes,1,2/ALL,3,4", []),
    ],
)
def test_totals_are_left_out_with_a_note(tmp_path, lines, said):
    (tmp_path / "a.csv").write_text(lines.replace("/", "\n"))
    table = read_matrix(tmp_path / "a.csv")
    assert table.matrix.tolist() == [[1, 2], [3, 4]]
    assert all(words in note for words, note in zip(said, table.notes, strict=True))


def test_the_largest_matrix_of_an_npz_is_read(tmp_path):
    matrix = np.asfortranarray(np.arange(12.0).reshape(3, 4))
    np.savez_compressed(tmp_path / "a.npz", ids=np.arange(50), small=np.eye(2), data=matrix)
    np.testing.assert_array_equal(read_matrix(tmp_path / "a.npz").matrix, matrix)
