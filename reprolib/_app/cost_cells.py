"""Reads the cells of a results table: numbers in any common spelling, NI/NF/NG triples, and failures."""

import math
import re
from collections.abc import Iterable

_FAILURE = re.compile(
    r"[-‐‑‒–—―−]*|f|fail|failed|failure|nan|na|n/a|#n/a|null|none|\+?inf|infinity|∞", re.IGNORECASE
)
_PLAIN = re.compile(r"\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_DIGITS_AND_MARKS = re.compile(r"[-+\d.,' ’eE]+")
# 1,234 and 1.234 could each be a thousand and more, or one and a bit.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def parts(cell: str) -> list[str]:
    """The cell's one or more numbers as texts, without stars; none if it marks a failure."""
    bare = cell.strip("*∗ ")
    pieces = [piece.strip("*∗ ") for piece in bare.split("/")]
    if _FAILURE.fullmatch(bare) or all(_FAILURE.fullmatch(piece) for piece in pieces):
        return []
    # The slash in a text such as #DIV/0! makes no triple.
    return pieces if any(_DIGITS_AND_MARKS.fullmatch(piece) for piece in pieces) else [bare]


def _value(text: str, decimal: str) -> float | None:
    grouping = "[,' ’]" if decimal == "." else "[.' ’]"
    if re.fullmatch(
        rf"[1-9]\d{{0,2}}({grouping}\d{{2,3}})*{grouping}\d{{3}}({re.escape(decimal)}\d*)?", text
    ):
        text = re.sub(grouping, "", text)
    if decimal == "," and "." in text:
        return None
    text = text.replace(decimal, ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def looks_like_cost(cell: str) -> bool:
    pieces = parts(cell)
    return bool(pieces) and all(any(_value(piece, mark) is not None for mark in ".,") for piece in pieces)


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """The mark that the cells, given with their lines, show. Raises if they leave it open and it matters."""
    ambiguous = None
    for line, cell in cells:
        for piece in parts(cell):
            if _AMBIGUOUS.fullmatch(piece):
                # 1.234 between commas or tabs is how programs write a decimal.
                if "," in piece or delimiter == ";":
                    ambiguous = ambiguous or (line, piece)
            elif len(marks := [mark for mark in ".," if _value(piece, mark) is not None]) == 1:
                return marks[0]
    if ambiguous:
        raise ValueError(
            f"line {ambiguous[0]}: {ambiguous[1]} could have a decimal mark or a thousands separator. "
            "Say which mark is the decimal one, with --decimal . or --decimal ,"
        )
    return "."


def cost(text: str, decimal: str) -> float:
    """One number; NaN for a failure."""
    if _FAILURE.fullmatch(text):
        return math.nan
    value = _value(text, decimal)
    if value is None:
        if looks_like_cost(text.lstrip("-−")) and text[0] in "-−":
            raise ValueError(f"{text} is negative, which a cost cannot be")
        raise ValueError(
            f"{text!r:.40} is not a number with decimal mark '{decimal}', nor a dash, F, NaN or blank"
        )
    return value
