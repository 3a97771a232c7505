"""Tables as spreadsheets really save them: read, and written back with a few cells changed."""

import codecs
import io
import math
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

__all__ = ["Row", "Table", "TableError", "is_number", "read_table"]

MAX_BYTES = 20_000_000
MAX_CELLS = 5_000_000
MAX_FORMATS = 500_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
_PADDING = " \t\r\n\xa0\u202f\u2009\u3000\u200b\ufeff\x1a"
_ENDING = r"\r{0,2}\n|\r"
# What holds no value in a sheet's XML. It can go if what follows gives its own position.
_EMPTY_CELL = re.compile(rb'<c r="[^>]*+(?:(?<=/)>|></c>)(?=\s*(?:<c r=|</row>))')
_EMPTY_ROW = re.compile(rb'<row r="[^>]*+(?:(?<=/)>|>\s*</row>)(?=\s*(?:<row r=|</sheetData>))')
_FORMAT_PARTS = ("xl/styles.xml", "xl/workbook.xml")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class TableError(ValueError):
    """A file that cannot be read as a table. The message names the place and the cause."""


class _TooManyCells(TableError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path.name} has more than the limit of {MAX_CELLS:,} cells.")


@dataclass(frozen=True)
class Row:
    """Trimmed cells, and the row's number as a spreadsheet shows it."""

    number: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class _Text:
    """A text file, in parts that join up to the same bytes again."""

    encoding: str
    preamble: str
    separator: str
    body: str


@dataclass(frozen=True)
class Table:
    """The rows under a header. Blank rows are left out, and short ones are padded."""

    path: Path
    header: Row
    rows: list[Row]
    above: list[Row]
    _source: _Text | str = field(repr=False)  # the text, or the name of a workbook's sheet

    @property
    def encoding_assumed(self) -> bool:
        """Whether the file is in a code page, which no file names. Western European is assumed."""
        return isinstance(self._source, _Text) and self._source.encoding in ("cp1252", "latin-1")

    def place(self, row: Row, column: int | None = None) -> str:
        """Where a row or cell is, to begin a message with."""
        where = f"{self.path.name}, row {row.number}"
        if column is None:
            return where
        return f"{where}, column '{self.header.cells[column] or column + 1}'"

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks in use, judged by the numbers that can be read in one way only."""
        marks = {
            mark
            for row in self.rows
            for cell in row.cells
            for mark in ".,"
            if mark in cell and not _COULD_BE_THOUSANDS.fullmatch(cell)
            if _to_float(cell, mark) is not None
        }
        separator = self._source.separator if isinstance(self._source, _Text) else ","
        return marks or {",": {"."}, ";": {","}}.get(separator, set())

    def number(self, row: Row, column: int) -> float | None:
        """A cell's number, with a decimal point or comma. An empty cell gives None."""
        text = row.cells[column]
        if not text:
            return None
        readings = {mark: _to_float(text, mark) for mark in ".,"}
        values = {value for value in readings.values() if value is not None}
        if len(values) == 1:
            return values.pop()
        if not values:
            raise TableError(f"{self.place(row, column)}: '{text}' is not a number.")
        mark = "," if "," in text else "."
        if self._decimal_marks == {mark} or (mark == "." and not self._shows_decimal_commas):
            return readings[mark]
        raise TableError(
            f"{self.place(row, column)}: '{text}' could mean {min(values):g} or {max(values):g}. "
            "Write all numbers with one kind of decimal mark and no thousands separator."
        )

    @cached_property
    def _shows_decimal_commas(self) -> bool:
        cells = (cell for row in self.rows for cell in row.cells if "," in cell)
        return any(_to_float(cell, ",") is not None for cell in cells)

    def with_numbers(self, numbers: Mapping[tuple[int, int], float]) -> bytes:
        """The file, changed only in the cells given by (row number, column index)."""
        if isinstance(self._source, str):
            import openpyxl

            book = openpyxl.load_workbook(io.BytesIO(self.path.read_bytes()))
            for (number, column), value in numbers.items():
                book[self._source].cell(number, column + 1, value)
            saved = io.BytesIO()
            book.save(saved)
            return saved.getvalue()
        text = self._source
        changes: dict[int, dict[int, float]] = {}
        for (number, column), value in numbers.items():
            changes.setdefault(number, {})[column] = value
        pieces, done = [text.preamble], 0
        for number, line, fields in _split(text.body, text.separator):
            for column, value in changes.get(number, {}).items():
                all_quoted = all(raw.startswith('"') for raw in fields if raw)
                fields += [""] * (column + 1 - len(fields))
                digits = f"{value:.12g}"
                if self._decimal_marks == {","}:
                    digits = digits.replace(".", ",")
                quoted = all_quoted or fields[column].startswith('"') or text.separator in digits
                fields[column] = f'"{digits}"' if quoted else digits
            pieces += [text.body[done : line.start(2)], text.separator.join(fields)]
            done = line.end(2)
        return "".join([*pieces, text.body[done:]]).encode(text.encoding)


def read_table(
    path: str | Path, *, is_header: Callable[[Sequence[str]], bool] | None = None
) -> Table:
    """Read a CSV, TSV or .xlsx file, whatever its name, encoding and separator.

    The header is the first row that ``is_header`` accepts, on any sheet. Without that test, or if
    no row passes it, the header is the first row that is as wide as most, so titles are skipped.
    """
    path = Path(path)
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TableError(f"Cannot read {path}: {error.strerror}.") from error
    if len(data) > MAX_BYTES:
        raise TableError(f"{path.name} is larger than the limit of {MAX_BYTES // 10**6} MB.")
    sheets = _sheets(path, data) if data.startswith(b"PK\x03\x04") else [_text_rows(path, data)]
    fallback = None
    for source, rows in sheets:
        if not rows:
            continue
        fallback = fallback or (source, rows, _first_full_row(rows))
        if is_header is None:
            break
        at = next((at for at, row in enumerate(rows[:100]) if is_header(row.cells)), None)
        if at is not None:
            return _table(path, source, rows, at)
    if fallback is None:
        raise TableError(f"{path.name} is empty.")
    return _table(path, *fallback)


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with either decimal mark."""
    return any(_to_float(cell, mark) is not None for mark in ".,")


def _table(path: Path, source: _Text | str, rows: list[Row], header_at: int) -> Table:
    width = max(len(row.cells) for row in rows[header_at:])
    if width * len(rows) > MAX_CELLS:
        raise _TooManyCells(path)
    padded = [
        row if len(row.cells) >= width else Row(row.number, (row.cells + ("",) * width)[:width])
        for row in rows
    ]
    return Table(path, padded[header_at], padded[header_at + 1 :], padded[:header_at], source)


def _first_full_row(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    return next(at for at, row in enumerate(rows) if len(row.cells) >= usual)


def _to_float(text: str, decimal_mark: str) -> float | None:
    """
    >>> _to_float("1.234,5", ","), _to_float("1.234,5", "."), _to_float("−2,5E-3", ",")
    (1234.5, None, -0.0025)
    """
    whole, mark, fraction = text.replace("−", "-").partition(decimal_mark)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,'’\s]\d{3})+", whole):
        whole = re.sub(r"[.,'’\s]", "", whole)
    plain = f"{whole}.{fraction}" if mark else whole
    if "." in whole or not _PLAIN_NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        return None
    return float(plain)


def _decode(path: Path, data: bytes) -> tuple[str, str]:
    marked = [name for name in _BYTE_ORDER_MARKS if data.startswith(codecs.encode("\ufeff", name))]
    if marked:
        encodings = marked[:1]
    elif data[:200].count(0) > len(data[:200]) / 4:
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8", "cp1252", "latin-1"]
    if not data.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
        for encoding in encodings:
            try:
                text = data.decode(encoding)
            except UnicodeDecodeError as error:
                # A code page's accents seldom form valid UTF-8, so this is UTF-8 with a flaw.
                valid = data.decode("utf-8", errors="ignore") if encoding == "utf-8" else ""
                foreign = len(valid) - len(valid.encode("ascii", errors="ignore"))
                if foreign > len(data) - len(valid.encode()):
                    line = data.count(b"\n", 0, error.start) + 1
                    raise TableError(
                        f"{path.name}, line {line}: a character is not UTF-8, as the rest is. "
                        "Type it again, and save the file as CSV (UTF-8)."
                    ) from None
                continue
            if "\0" not in text:
                return encoding, text
    raise TableError(f"{path.name} is not a readable table. Save it as CSV (UTF-8) or .xlsx.")


def _quoted(separator: str) -> str:
    return rf' *+"(?:[^"]++|"")*+" *+(?![^{separator}\r\n])'


def _split(text: str, separator: str) -> Iterator[tuple[int, re.Match[str], list[str]]]:
    """Each line's number, place and raw fields. The csv module would forget how each was quoted."""
    raw = rf"(?:{_quoted(separator)}|[^{separator}\r\n]*+)"
    fields = re.compile(rf"({raw})[{separator}]")
    blank = rf'(?:(?:[{separator} \t]++|""(?![^{separator}\r\n]))*+(?:{_ENDING}))*+'
    number = 0
    for line in re.finditer(rf"({blank})({raw}(?:[{separator}]{raw})*+)(?:{_ENDING}|\Z)", text):
        skipped, content = line.groups()
        number += 1
        if skipped:
            number += skipped.count("\n") + skipped.count("\r")
            number -= skipped.count("\r\n") + skipped.count("\r\r\n")
        is_plain = '"' not in content
        yield (
            number,
            line,
            content.split(separator) if is_plain else fields.findall(content + separator),
        )


def _unquote(raw: str) -> str:
    cell = raw.strip(_PADDING)
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        cell = cell[1:-1].replace('""', '"').strip(_PADDING)
    # ="007" is how some programs stop a spreadsheet from dropping zeros.
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell


def _row(number: int, cells: list[str]) -> Row:
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, tuple(cells))


def _text_rows(path: Path, data: bytes) -> tuple[_Text | str, list[Row]]:
    """The text cut at the separator that makes its rows most alike."""
    encoding, text = _decode(path, data)
    start = re.match(r'\ufeff?(?:"?sep=([,;|\t])"?[,;\t]*(?:\r\n|\n|\r))?', text)
    assert start is not None
    body = text[start.end() :]
    opening = re.sub(r"[\r\n][\s,;|]{1000,}+", "\n", body)[:100_000]

    def regularity(separator: str) -> int:
        sample = [fields for *_, fields in _split(opening, separator)]
        widths = Counter(len(fields) for fields in sample if len(fields) > 1)
        torn = sum(raw.count('"') % 2 for fields in sample for raw in fields)
        return widths.total() + max(widths.values(), default=0) - 2 * torn

    # On a tie the comma loses, because it also stands in names and numbers.
    separator = start[1] or max("\t;|,", key=regularity)
    if not start[1] and separator not in body:
        separator = ","
    if _is_too_large(body, separator):
        raise _TooManyCells(path)
    rows = []
    for number, line, fields in _split(body, separator):
        if '"' not in line[2]:
            cells = [raw.strip(_PADDING) for raw in fields]
        elif any(raw.lstrip().startswith('"') and raw.count('"') % 2 for raw in fields):
            raise TableError(f"{path.name}, row {number}: a quotation mark is never closed.")
        else:
            cells = [_unquote(raw) for raw in fields]
        if any(cells):
            rows.append(_row(number, cells))
    return _Text(encoding, start[0], separator, body), rows


def _is_too_large(text: str, separator: str) -> bool:
    """Whether the filled rows, times the widest, pass the limit. No cell is made to tell."""
    text = re.sub(rf'"(?<![^{separator}\r\n ]")(?:[^"]++|"")++"', "x", text)
    filled = rf'[^{separator}{_PADDING}"]'
    rows = re.subn(rf"{filled}[^\r\n]*+", "", text, count=MAX_CELLS + 1)[1]
    allowed = rf"(?:[^{separator}\r\n]*+[{separator}]){{{MAX_CELLS // max(rows, 1)}}}+"
    return bool(re.search(rf"(?<![^\r\n]){allowed}[^\r\n]*?{filled}", text))


def _sheets(path: Path, data: bytes) -> Iterator[tuple[_Text | str, list[Row]]]:
    import openpyxl

    try:
        book = openpyxl.load_workbook(_without_blanks(path, data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs record a wrong size
            rows: list[Row] = []
            width = 0
            for number, cells in enumerate(sheet.iter_rows(), 1):
                if cells and any(shown := [_shown(cell) for cell in cells]):
                    rows.append(_row(number, shown))
                    width = max(width, len(rows[-1].cells))
                if number > MAX_CELLS or width * len(rows) > MAX_CELLS:
                    raise _TooManyCells(path)
            yield sheet.title, rows
    except TableError:
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip or XML reader does
        raise TableError(
            f"{path.name} is not a readable workbook. Save it as CSV (UTF-8) or .xlsx."
        ) from error


def _without_blanks(path: Path, data: bytes) -> io.BytesIO:
    """A workbook, sized up and rid of empty cells and rows, on which openpyxl is slow."""
    lean = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(lean, "w") as copy:
        if sum(member.file_size for member in archive.infolist()) > 10 * MAX_BYTES:
            raise TableError(f"{path.name} unpacks to more than {MAX_BYTES // 10**5} MB.")
        for member in archive.infolist():
            if member.compress_type > zipfile.ZIP_DEFLATED:  # those unpack without a bound
                raise zipfile.BadZipFile
            with archive.open(member) as file:
                xml = file.read(member.file_size)  # a size that was stated falsely unpacks no more
            xml = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))
            if max(map(xml.count, (b"</c>", b":c>", b"</si>", b"</row>", b"/>"))) > MAX_CELLS:
                raise _TooManyCells(path)
            if member.filename in _FORMAT_PARTS and xml.count(b"<") > MAX_FORMATS:
                raise TableError(f"{path.name} has over {MAX_FORMATS:,} styles. Save it as CSV.")
            copy.writestr(member.filename, xml)
    return lean


def _shown(cell: Any) -> str:
    if (value := cell.value) is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, int) and set(cell.number_format or "") == {"0"}:
        return str(value).zfill(len(cell.number_format))
    text = str(value).strip(_PADDING)
    # A stored number is never ambiguous, so it must not look like 1.234 for 1234.
    return text + "0" if isinstance(value, float) and _COULD_BE_THOUSANDS.fullmatch(text) else text
