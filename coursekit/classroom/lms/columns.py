"""A table's file with fewer columns."""

import codecs
import csv
import io
from collections.abc import Collection


def without_columns(content: bytes, columns: Collection[int], header_row: int) -> bytes:
    """The encoding, the separator and the line endings stay. Rows are counted from 1."""
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(content, columns)
    # Latin-1 hands back the very bytes, in any encoding that agrees with ASCII.
    encoding = "utf-8" if content.startswith(codecs.BOM_UTF8) else "latin-1"
    if b"\0" in content:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    text = content.decode(encoding)
    body = text.removeprefix("\ufeff")
    grids = {mark: list(csv.reader(io.StringIO(body, ""), delimiter=mark)) for mark in ",;\t|"}
    separator = max(grids, key=lambda mark: max(map(len, grids[mark][: header_row + 1])))
    kept = io.StringIO()
    kept.write(text.removesuffix(body))
    writer = csv.writer(kept, delimiter=separator, lineterminator="\r\n" if "\r" in text else "\n")
    for row in grids[separator]:
        writer.writerow(cell for at, cell in enumerate(row) if at not in columns)
    return kept.getvalue().encode(encoding)


def _from_workbook(content: bytes, columns: Collection[int]) -> bytes:
    import openpyxl

    book, saved = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    for sheet in book.worksheets:
        for column in sorted(columns, reverse=True):
            sheet.delete_cols(column + 1)
    book.save(saved)
    return saved.getvalue()
