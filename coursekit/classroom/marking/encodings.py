"""Guessing at the text of a notebook that is not sound Unicode."""

import re
from collections.abc import Iterable, Iterator

from coursekit.classroom.notebooks.cells import Cell

WESTERN = "cp1252"
# With equal evidence the earlier wins: GBK is seldom plausible Russian, but the reverse often is.
CODE_PAGES = {
    "cp1251": "Windows-1251 (Cyrillic)",
    "gb18030": "GBK (Chinese)",
    "cp932": "Shift-JIS (Japanese)",
    "cp949": "EUC-KR (Korean)",
    "cp950": "Big5 (Chinese)",
    WESTERN: "Windows-1252 (Western European)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1255": "Windows-1255 (Hebrew)",
    "cp1256": "Windows-1256 (Arabic)",
}
# These three can read almost any bytes, but everyday text keeps to a smaller set.
_EVERYDAY = {"gb18030": "gb2312", "cp949": "euc_kr", "cp932": "shift_jis"}
# What is outside that set, half-width katakana, and a backslash that may be half of a character.
_RARE = re.compile(r"[\ufffd\uff61-\uff9f]|[^\x00-\x7f]\\\\")
_FOREIGN = re.compile(r"[^\x00-\x7f]")
_FOREIGN_PAIR = re.compile(r"(?=([^\x00-\x7f]\w))")
# Western text has its accents in ones and twos. The other two signs point to Shift-JIS.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81-\x83\x88-\x90]|[\x81-\x9f]\\\\")
_SIGN = re.compile(r"[°±µ½²·×–—‘’“”…](?![^\x00-\x7f])")
_SAMPLE = 20_000


def readings(data: bytes, encoding: str, familiar: str) -> Iterator[tuple[str, str]]:
    """Each encoding that may be meant, with its text, the likeliest first.

    ``encoding`` is the Unicode one that failed. ``familiar`` is text that the file may well hold.
    """
    patched = data.decode(encoding, errors="replace")
    flaws = patched.count("\ufffd")
    # A code page's letters seldom form valid UTF-8 by chance.
    if encoding != "utf-8" or len(patched) - len(patched.encode("ascii", "ignore")) >= 2 * flaws:
        yield encoding, patched
    for page in _code_pages(data, familiar) if encoding == "utf-8" else ():
        try:
            yield page, data.decode(page)
        except UnicodeDecodeError:
            continue
    yield encoding, patched


def has_only_signs(text: str, notebook: Iterable[Cell]) -> bool:
    """Whether all that is not ASCII is signs such as °, in prose or comments, and so is safe."""
    remarks = (
        line.partition("#")[2] if cell["cell_type"] == "code" else line
        for cell in notebook
        for line in cell["source"].split("\n")
    )
    return sum(len(_SIGN.findall(line)) for line in remarks) == len(_FOREIGN.findall(text))


def _code_pages(data: bytes, familiar: str) -> list[str]:
    from charset_normalizer import from_bytes

    # Neither a quotation mark nor a line's end is ever the second byte of a character.
    pieces = [piece for piece in re.split(rb'["\n]', data) if not piece.isascii()]
    sample = b" ".join(pieces)
    sample = sample[:_SAMPLE].rpartition(b" ")[0] if len(sample) > _SAMPLE else sample
    known = set(_FOREIGN_PAIR.findall(familiar))
    chaos = {
        page: match.chaos
        for match in from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=1)
        for page in match.could_be_from_charset
    }
    if not _NOT_WESTERN.search(sample):
        chaos[WESTERN] = -1

    def doubt(page: str) -> tuple[int, float]:
        pairs = _FOREIGN_PAIR.findall(sample.decode(page, errors="ignore"))
        everyday = sample.decode(_EVERYDAY.get(page, page), errors="replace")
        rare = len(_RARE.findall(everyday)) / max(len(_FOREIGN.findall(everyday)), 1)
        return -len(known.intersection(pairs)), chaos.get(page, 1) + rare

    return sorted(CODE_PAGES, key=doubt)
