"""Tables in text files, as spreadsheets and scripts save them: matrices, and lists of ratings."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from restoration.base.errors import InputError
from restoration.io.cells import DASHES, MISSING, SNIFFED_LINES, parse_number, split_cells
from restoration.io.text import decode_text

_RATING_HEADERS = ("user|customer|member", "item|movie|film|product|book|song", "rating|score|star")
_FEWEST_LABELS = 4

_TOTAL = r"((grand |sub-?)?totals?|sum|(?-i:All))"  # pandas calls its margins "All"
_TOTAL_COLUMN = re.compile(rf"{_TOTAL}:?", re.IGNORECASE)
_SUMMARY_ROW = re.compile(rf"({_TOTAL}|mean|average):?", re.IGNORECASE)


class Table(NamedTuple):
    """A dense or sparse matrix. ``notes`` are warnings; ``labels`` name the users and items.

    ``doubts`` are the first "row" or "column" if, though numbers, they look like labels.
    """

    matrix: Any
    notes: tuple[str, ...] = ()
    labels: tuple[list[str], list[str]] | None = None
    doubts: tuple[str, ...] = ()


def parse_table(name: str, content: bytes, *, ratings: bool) -> Table:
    """A matrix; or, if ``ratings`` are wanted and it is a list of them, a sparse one."""
    text = decode_text(content)
    if "\0" in text:
        raise InputError(f"{name} is not a NumPy .npy, MATLAB .mat or CSV file.")
    cells = _Cells(name, text)
    places = cells.rating_columns()
    if not ratings:
        if places:
            raise InputError(f"{name} is a list of ratings; use the solver m3f for it.")
        return cells.matrix()
    if places is None and cells.is_list():
        places = [0, 1, 2]
    return cells.ratings(places) if places else cells.matrix()


def _looks_like_labels(values: np.ndarray) -> bool:
    """Whether the first row runs one way, as years, wavelengths or IDs do, and most others not.

    Its first entry may be the corner above a column of labels.
    """
    if min(values.shape) < 3:
        return False
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values[:, values.shape[1] > _FEWEST_LABELS :])
    one_way = (steps > 0).all(1) | (steps < 0).all(1)
    even = np.isclose(steps, steps[:, :1]).all(1) & (steps[:, 0] != 0)
    whole = (values == np.rint(values)).all(1) & (len(np.unique(values[0])) == values.shape[1])
    # A few numbers may run one way by chance.
    signs = (even, whole, one_way & (values.shape[1] > _FEWEST_LABELS))
    return any(sign[0] and sign[1:].mean() < 0.25 for sign in signs)


def _rating_columns(header: list[str]) -> list[int] | None:
    found = [
        [i for i, title in enumerate(header) if re.search(words, title, re.IGNORECASE)]
        for words in _RATING_HEADERS
    ]
    places = [each[0] for each in found if 0 < len(each) <= 2]
    return places if len(set(places)) == len(found) else None


class _Cells:
    """The body of a table, without its title and empty margins, and its header if it has one."""

    def __init__(self, name: str, text: str) -> None:
        self._name = name
        rows, delimiter = split_cells(text)
        commas = any(
            re.fullmatch(r"[-+−]?[\d. ]*,(\d{1,2}|\d{4,}|\d+[eE].+)|[-−]?0,\d+", cell)
            for _, row in rows[: SNIFFED_LINES**2]
            for cell in row
            if "," in cell
        )
        dots = delimiter == ";" and re.search(r"\d\.\d", text)
        self._mark = "," if commas or (delimiter == ";" and not dots) else "."
        self._header: list[str] = []
        first = next((i for i, (_, row) in enumerate(rows) if self._is_body(row)), None)
        # Under a header of ratings comes the body, however many of its cells are words.
        top = rows[:first][:SNIFFED_LINES]
        heads = (i for i, (_, row) in enumerate(top) if _rating_columns(row))
        if (head := next(heads, None)) is not None:
            below = range(head + 1, len(rows))
            first = next((i for i in below if re.search(r"\d", "".join(rows[i][1]))), None)
        if first is None:
            raise InputError(f"{name} holds no table of numbers.")
        while rows[first - 1 : first] and self._is_missing(rows[first - 1][1]):
            first -= 1
        above = [row for _, row in rows[:first] if any(row)]
        self._rows = rows[first:]
        self._blank = [line for line, row in rows[:first] if len(row) > 1 and not any(row)]
        while not any(self._rows[-1][1]):
            self._blank.append(self._rows.pop()[0])
        width = Counter(len(row) for _, row in self._rows).most_common(1)[0][0]
        if above and sum(map(bool, above[-1])) >= min(width, 2):
            self._header = above[-1]
        for line, row in self._rows:
            if len(row) != width and any(row[width:] if len(row) > width else row):
                raise InputError(f"Line {line} of {name} has {len(row)} values, not {width}.")
            row.extend([""] * (width - len(row)))
        if len(self._header) == width - 1:  # R leaves out the corner above the rows' names
            self._header.insert(0, "")
        self._header += [""] * (width - len(self._header)) if self._header else []
        self._width = width
        while self._is_empty(self._width - 1):
            self._width -= 1

    def rating_columns(self) -> list[int] | None:
        """The columns of user, item and rating, if the header names each once."""
        return _rating_columns(self._header)

    def is_list(self) -> bool:
        """Whether the lines look like user, item, rating and perhaps a time."""
        if self._width not in (3, 4):
            return False
        pairs = [(row[0], row[1]) for _, row in self._rows if any(row)]
        users = {user for user, _ in pairs}
        return all(map(all, pairs)) and len(users) < len(pairs) < 2 * len(set(pairs))

    def matrix(self) -> Table:
        """The numbers, without a header or a first column of names or row numbers."""
        rows, header, notes = self._rows, self._header, []
        if not header and len(rows) > 1 and self._counts(rows[0][1][: self._width]):
            header, rows = rows[0][1], rows[1:]
            notes.append(f"The first line of {self._name} was taken as column numbers.")
        firsts = [row[0] for _, row in rows]
        named = 2 * sum(self._number(cell) is None for cell in firsts) > len(firsts)
        titled = bool(header) and header[0].lower() in ("", "id", "index", "row", "unnamed: 0")
        start = int(self._width > 1 and (named or titled))
        end = self._width
        summaries = {line: row[0] for line, row in rows if _SUMMARY_ROW.fullmatch(row[0])}
        if start and summaries and len(rows) > len(summaries) + 1:
            labels = ", ".join(map(repr, dict.fromkeys(summaries.values())))
            notes.append(f"The rows of {self._name} that are named {labels} were left out.")
            rows = [(line, row) for line, row in rows if line not in summaries]
        while header and end > start + 1 and self._is_text(end - 1):
            end -= 1
            notes.append(f"The column {header[end]!r} of {self._name} is text and was left out.")
        if header and end > start + 2 and _TOTAL_COLUMN.fullmatch(header[end - 1]):
            end -= 1
            notes.append(f"The column {header[end]!r} of {self._name} is a total and was left out.")
        if self._blank:
            notes.append(
                f"Empty rows around the table in {self._name} were left out, from line "
                f"{min(self._blank)}; write NaN in a row that belongs to the matrix."
            )
        values = np.empty((len(rows), end - start))
        for index, (line, row) in enumerate(rows):
            values[index] = [self._value(cell, line) for cell in row[start:end]]
        doubts = [
            *["row"] * (not header and _looks_like_labels(values)),
            *["column"] * (not start and _looks_like_labels(values.T)),
        ]
        return Table(values, tuple(notes), None, tuple(doubts))

    def ratings(self, places: list[int]) -> Table:
        """Users by items, each in the order of their identifiers."""
        from scipy.sparse import csr_array

        rows = [(line, row) for line, row in self._rows if any(row)]
        values = np.array([self._value(row[places[2]], line) for line, row in rows], np.float32)
        labels, indices = [], []
        for place in places[:2]:
            if line := next((line for line, row in rows if not row[place]), None):
                raise InputError(f"Line {line} of {self._name} lacks its user or item.")
            names = sorted({row[place] for _, row in rows})
            if all(name.isdecimal() for name in names):
                names.sort(key=int)
            index = {name: i for i, name in enumerate(names)}
            labels.append(names)
            indices.append(np.array([index[row[place]] for _, row in rows]))
        (users, items), shape = indices, (len(labels[0]), len(labels[1]))
        last = len(rows) - 1 - np.unique((users * shape[1] + items)[::-1], return_index=True)[1]
        notes = []
        if count := len(rows) - len(last):
            notes.append(f"{self._name} rates a pair again on {count} lines; the last one counts.")
        matrix = csr_array((values[last], (users[last], items[last])), shape=shape)
        return Table(matrix, tuple(notes), (labels[0], labels[1]))

    def _number(self, cell: str) -> float | None:
        return parse_number(cell, self._mark)

    def _value(self, cell: str, line: int) -> float:
        if (value := self._number(cell)) is None:
            raise InputError(f"Line {line} of {self._name} has {cell[:40]!r}, not a number.")
        return value

    def _is_body(self, row: list[str]) -> bool:
        """Whether a line has numbers, and words only where names or a time may stand."""
        numbers = [self._number(cell) for cell in row]
        real = [i for i, number in enumerate(numbers) if number is not None and number == number]
        words = [i for i, number in enumerate(numbers) if number is None]
        return bool(real) and (2 in real or len(row) == 3 or len(words) <= len(real))

    def _is_missing(self, row: list[str]) -> bool:
        return any(row) and {cell.lower() for cell in row} <= MISSING - DASHES

    def _is_empty(self, column: int) -> bool:
        titled = self._header and self._header[column]
        return not titled and not any(row[column] for _, row in self._rows)

    def _is_text(self, column: int) -> bool:
        """Whether a column has words, and no digit that could be a number with its unit."""
        cells = [row[column] for _, row in self._rows]
        has_digits = any(re.match(r"\W*\d", cell) for cell in cells)
        return not has_digits and any(self._number(cell) is None for cell in cells)

    def _counts(self, row: list[str]) -> bool:
        """Whether a line is 0, 1, 2, ..., as pandas heads a table, or counts after a corner."""

        def runs(cells: list[str], start: int) -> bool:
            return cells == [str(start + i) for i in range(len(cells))]

        if len(row) < 3:
            return False
        if not row[0]:
            return row[1].isdecimal() and runs(row[1:], int(row[1]))
        years = self._number(row[0]) is None and re.fullmatch(r"(19|20)\d\d", row[1])
        return runs(row[1:], int(row[1])) if years else runs(row, 0)
