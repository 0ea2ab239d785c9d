"""Keeps users' text as text in LaTeX, plot labels and spreadsheet cells."""

import re
import unicodedata
from typing import Any

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, LaTeX would read these as options of the line break before.
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
    "†": r"\dag{}",
    "—": "---",
    "–": "--",
    "−": "$-$",
    "∗": "$*$",
    "·": r"$\cdot$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "‖": r"$\|$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "λ": r"$\lambda$",
}
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030c": "v",
    "\u0327": "c",
}

# A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_START = re.compile(r"\s*[=+\-@]")


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isascii() and character.isprintable():
        return character
    if character in _GREEK:
        letter = unicodedata.name(character).split()[-1]
        return f"$\\{letter.lower() if character.islower() else letter.title()}$"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"  # pdflatex would stop at it


def latex(text: object) -> str:
    return "".join(map(_latex_character, str(text)))


def plot_label(text: object) -> str:
    return str(text).replace("$", r"\$")


def spreadsheet_cell(value: Any) -> Any:
    """A text that looks like a formula, behind the apostrophe that spreadsheets read as "this is text"."""
    if not (isinstance(value, str) and FORMULA_START.match(value)):
        return value
    return value if re.fullmatch(r"[+-]?\d+\.?\d*(e[+-]?\d+)?", value) else "'" + value
