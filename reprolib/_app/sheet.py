"""Reads a delimited text file as people really save it, into rows of trimmed cells."""

import codecs
import csv
import io
import re
import sys
import unicodedata
from collections import Counter
from pathlib import Path

MOST_BYTES = 20_000_000
_DELIMITERS = "\t;,|"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

Row = tuple[int, list[str]]  # the line in the file, and the cells


def _decode(data: bytes, encoding: str | None) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive. Save the sheet as CSV.")
    encoding = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 10 * data[:200].count(0) > len(data[:200]):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"{encoding!r} is not an encoding. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeDecodeError as error:
        if encoding or re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):  # bytes that cp1252 lacks
            raise ValueError(
                f"it is not {error.encoding} text. Name its code page with --encoding."
            ) from None
        if not data.decode(errors="ignore").isascii():  # one name could then be read as two
            line = data.count(b"\n", 0, error.start) + 1
            raise ValueError(
                f"it is partly UTF-8, but line {line} is not. Mend that, or name a code page with --encoding."
            ) from None
    print("Note: not UTF-8, so read as Windows-1252. If names look wrong, use --encoding.", file=sys.stderr)
    return data.decode("cp1252")


def _clean(cell: str) -> str:
    # An apostrophe before a formula sign is a spreadsheet's mark for text, which we write too.
    return re.sub(r"^'(?=\s*[=+\-@])", "", " ".join(cell.split()))


def _split(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [_clean(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} cannot be read ({error}). Is a quote left open?") from None
    return [(line, cells) for line, cells in rows if any(cells)]


def _delimiter(sample: str) -> str:
    """The first that splits most rows. Commas come late, since they also stand in numbers and names."""
    shares = {}
    for delimiter in _DELIMITERS:
        widths = Counter(len(cells) > 1 for _, cells in _split(sample, delimiter))
        shares[delimiter] = widths[True] / max(1, widths.total())
        if widths[True] > 1 and shares[delimiter] >= 0.5:
            return delimiter
    return max(shares, key=shares.__getitem__)


def read_rows(path: Path, encoding: str | None = None) -> tuple[list[Row], str]:
    """The rows that are not empty, and the delimiter."""
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ValueError(f"it is larger than the limit of {MOST_BYTES // 1_000_000} MB.")
    text = unicodedata.normalize("NFC", _decode(data, encoding)).lstrip("\ufeff").rstrip("\x1a\0")
    if control := re.search(r"[\x00-\x08\x0e-\x1b]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(f"line {line} has the control character {control[0]!r}. Save the table as CSV text.")
    if declared := re.match(r'"?sep=(.)"?\s*?[\r\n]', text, re.IGNORECASE):  # Excel's hint
        return _split(text, declared[1])[1:], declared[1]
    delimiter = _delimiter(text[:100_000])
    return _split(text, delimiter), delimiter
