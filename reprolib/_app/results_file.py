"""Turns anyone's table of results into costs: problems by methods, with NaN for a failure."""

import math
import re
import sys
from collections import Counter
from pathlib import Path

import pandas as pd

from .._checks import choice
from .cost_cells import cost, decimal_mark, looks_like_cost, parts
from .sheet import Row, read_rows

MOST_METHODS = 50
_LABELS = re.compile(
    r"|(test )?(problem|prob|function|instance)s?( ?(name|no|id|number))?|name|n|m|dim|dimension|size"
    r"|number|no|nr|id|#|index|source|unnamed: \d+|(remark|note|comment)s?"
)
_SUMMARIES = re.compile(r"(grand |sub)?totals?|sum|average|avg|(geometric )?mean|median")
_SAME_COST = {
    "ni": "nit",
    "iterations": "nit",
    "nf": "nfev",
    "ng": "njev",
    "time": "seconds",
    "cpu": "seconds",
}
_IN_A_CELL = ["nit", "nfev", "njev", "seconds"]
_OUTCOMES = dict.fromkeys(["true", "yes", "y", "t", "1", "1.0", "wahr", "vrai"], True) | dict.fromkeys(
    ["false", "no", "n", "f", "0", "0.0", "falsch", "faux"], False
)

Cells = dict[tuple[str, str], tuple[int, str]]  # (problem, method) -> (line, text)


def _key(heading: str) -> str:
    return heading.lower().rstrip(".:")


def _is_long(header: list[str]) -> bool:
    keys = {_key(heading) for heading in header}
    return "problem" in keys and bool(keys & {"method", "solver"})


def _is_remark(cells: list[str], header: list[str]) -> bool:
    """The header again, a second header that only spells out the triples, or a comment."""
    spelt_out = "ni/nf/ng" in (cell.lower().replace(" ", "") for cell in cells)
    return cells == header or spelt_out or (cells[0].startswith("#") and not any(map(looks_like_cost, cells)))


def _results_only(header: list[str], body: list[Row]) -> list[Row]:
    """Drops a row of units under the header, and rows of totals. Either would count as a problem."""
    named = bool(_LABELS.fullmatch(_key(header[0]))) or not any(looks_like_cost(row[0]) for _, row in body)
    results: list[Row] = []
    for line, cells in body:
        units = line == body[0][0] and named and not cells[0] and not any(map(looks_like_cost, cells))
        label = _key(next(filter(None, cells)))
        if units or (_SUMMARIES.fullmatch(label) and not (_is_long(header) and all(cells))):
            kind = "units" if units else "a summary"
            print(f"Note: line {line} is taken for {kind}, and left out.", file=sys.stderr)
        else:
            results.append((line, cells))
    return results


def _header_and_body(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Skips what stands above the header, and drops columns that are empty throughout."""
    if len(rows) < 2:
        raise ValueError("it needs a header and at least one row of results.")
    filled = [sum(map(bool, cells)) for _, cells in rows]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_long(cells)), None)
    if first is None:  # the header is the last row of words before the numbers begin
        numbers = (
            i for i, (_, cells) in enumerate(rows) if filled[i] >= 2 and any(map(looks_like_cost, cells[1:]))
        )
        widest = max(filled[:50])
        above = [i for i in range(next((i for i in numbers if filled[i] > widest / 2), 0)) if filled[i] > 1]
        if not above:
            raise ValueError(
                "no header names the methods above rows of numbers. Separate cells by , ; or tabs."
            )
        first = next(i for i in above if filled[i] >= max(filled[j] for j in above))
    header = rows[first][1]
    body = _results_only(header, [row for row in rows[first + 1 :] if not _is_remark(row[1], header)])
    if not body:
        raise ValueError("it has a header but no results.")
    for line, cells in body:
        if any(cells[len(header) :]):
            raise ValueError(f"line {line} has {len(cells)} cells, but the header has {len(header)}.")
        if len(cells) == 1:
            raise ValueError(f"line {line} has one cell, {cells[0]!r:.40}. Remove it, or complete the row.")
        cells += [""] * (len(header) - len(cells))
    used = [i for i, heading in enumerate(header) if heading or any(cells[i] for _, cells in body)]
    return [header[i] for i in used], [(line, [cells[i] for i in used]) for line, cells in body]


def _long_cells(header: list[str], body: list[Row], wanted: str | None) -> tuple[Cells, str]:
    keys = [_SAME_COST.get(_key(heading), _key(heading)).replace("solver", "method") for heading in header]
    for key, count in Counter(keys).items():
        if count > 1 and key:
            raise ValueError(f"it has {count} columns for {key}.")
    labels = [key for key in keys if key in ("problem", "n", "dim", "variation")]
    costs = [key for key in keys if key and key not in (*labels, "method", "status", "solved", "success")]
    column = choice("cost", wanted or (costs[0] if len(costs) == 1 else "nit"), costs)
    cells: Cells = {}
    spelling: dict[str, str] = {}
    for line, values in body:
        row = dict(zip(keys, values, strict=True))
        outcome = row.get("solved", row.get("success", "true")).lower()
        if not row["method"]:
            raise ValueError(f"line {line} names no method.")
        if outcome not in _OUTCOMES:
            raise ValueError(f"line {line} needs true or false for solved; it has {outcome!r:.40}.")
        method = spelling.setdefault(row["method"].casefold(), row["method"])
        problem = ", ".join(row[label].casefold() for label in labels)
        if (problem, method) in cells:
            raise ValueError(f"lines {cells[problem, method][0]} and {line} both give {method} on {problem}.")
        cells[problem, method] = line, row[column] if _OUTCOMES[outcome] else ""
    return cells, column


def _wide_cells(header: list[str], body: list[Row]) -> Cells:
    columns = [i for i, heading in enumerate(header) if not _LABELS.fullmatch(_key(heading))]
    if columns[:1] == [0] and not any(looks_like_cost(cells[0]) for _, cells in body):
        columns.pop(0)  # the problems' names, under a heading that we do not know
    for i in range(min(columns, default=0), len(header)):
        if not header[i]:
            raise ValueError(f"column {i + 1} has values but no name.")
    for name, count in Counter(header[i].casefold() for i in columns).items():
        if count > 1:
            raise ValueError(f"{count} columns are named {name}.")
    if "source" in map(_key, header) and any("paper" in cells for _, cells in body):
        raise ValueError("it mixes our rows with a paper's. Use the runs.csv beside it.")
    return {(f"line {line}", header[i]): (line, cells[i]) for line, cells in body for i in columns}


def read_costs(
    path: Path, wanted: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> tuple[pd.DataFrame, str]:
    """The costs in the file, and the name of that cost."""
    try:
        rows, delimiter = read_rows(path, encoding)
        header, body = _header_and_body(rows)
        wanted = wanted and _SAME_COST.get(wanted.lower(), wanted.lower())
        if _is_long(header):
            cells, name = _long_cells(header, body, wanted)
        else:
            cells, name = _wide_cells(header, body), wanted or "cost"
        methods = len({method for _, method in cells})
        if not 0 < methods <= MOST_METHODS:
            raise ValueError(f"it has {methods} methods; a profile takes from 1 to {MOST_METHODS}.")
        width = max(len(parts(text)) for _, text in cells.values())
        if width > 1:
            name = choice("cost", wanted or "nit", _IN_A_CELL[:width])
        elif wanted and not _is_long(header):
            raise ValueError(f"each cell has one number, so there is no {wanted} to pick. Leave out --cost.")
        numbers = ((line, cell) for line, values in body for cell in values)
        mark = decimal or decimal_mark(cells.values() if not _is_long(header) else numbers, delimiter)
        return _table(cells, width, _IN_A_CELL.index(name) if width > 1 else 0, mark), name
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _table(cells: Cells, width: int, position: int, decimal: str) -> pd.DataFrame:
    table: dict[str, dict[str, float]] = {}
    for (problem, method), (line, text) in cells.items():
        pieces = parts(text)
        try:
            if len(pieces) not in (0, width):
                raise ValueError(
                    f"{text!r:.40} has {len(pieces)} of the {width} numbers that other cells have"
                )
            table.setdefault(method, {})[problem] = cost(pieces[position], decimal) if pieces else math.nan
        except ValueError as error:
            raise ValueError(f"line {line}, method {method}: {error}.") from None
    return pd.DataFrame(table)
