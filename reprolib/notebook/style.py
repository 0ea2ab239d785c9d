"""The look of the figures, and their files."""

import hashlib
import io
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from .._solver.methods import METHODS

# Colours after Okabe and Ito. With 7 colours, 5 dashes and 11 markers, the first 55 styles differ in
# dash or marker, and so stay apart in grey.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#E69F00", "#CC79A7", "#56B4E9"]
_DASHES = ["-", "--", "-.", ":", (0, (5, 1.5, 1, 1.5, 1, 1.5))]
_MARKERS = "os^vDPX<>*h"
_STYLES = len(_DASHES) * len(_MARKERS)
# Ordered so that the methods of one paper get different colours.
_FIXED = [
    "CDY", "CD", "DY", "PRP+", "VPRP", "FR", "PRP", "NEW", "HS", "LS", "HZ", "HYBRID", "CGSD", "HZ+",
    "NACG", "TTCG", "MTHREECG", "NTAP", "LY", "THREECG", "NHLYCG1", "NGLYCG2",
]  # fmt: skip
_FIXED += [name for name in METHODS if name not in _FIXED]


def styles(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Line properties for each name: fixed for a built-in method, and for any other unless two clash."""
    names = list(names)
    taken = {name: _FIXED.index(name) for name in names if name in _FIXED}
    free = range(len(_FIXED), _STYLES)
    for name in sorted(set(names) - set(taken)):
        start = zlib.crc32(name.encode()) % len(free)
        candidates = [*free[start:], *free[:start]]
        used = list(taken.values())
        taken[name] = min(
            candidates, key=lambda i: (i in used, [j % len(_COLOURS) for j in used].count(i % len(_COLOURS)))
        )
    return {
        name: {
            "color": _COLOURS[taken[name] % len(_COLOURS)],
            "linestyle": _DASHES[taken[name] % len(_DASHES)],
            "marker": _MARKERS[taken[name] % len(_MARKERS)],
            "markersize": 4.5,
            "markerfacecolor": "white",
            "linewidth": 1.4,
        }
        for name in names
    }


def dots(look: dict[str, Any], **changes: Any) -> dict[str, Any]:
    """A method's style without its line."""
    return {**look, "linestyle": "none", **changes}


def panels(
    count: int = 1, columns: int = 2, width: float = 4.6, height: float = 3.3
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each `width` by `height` inches."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.92", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.locator_params(axis="x", nbins=6)
        panel.tick_params(labelsize=9)
    return figure, axes


def legend(axes: Axes, **placement: Any) -> None:
    """A legend that keeps names starting with an underscore, which matplotlib would drop."""
    lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    entries = axes.legend(lines, ["x"] * len(lines), fontsize=8, handlelength=3.2, **placement)
    for entry, line in zip(entries.get_texts(), lines, strict=True):
        entry.set_text(line.get_label())


def _plotted(artist: Artist) -> Any:
    if isinstance(artist, PathCollection):
        return artist.get_offsets()
    if isinstance(artist, Rectangle):
        return artist.get_bbox().get_points()
    return artist.get_xydata() if hasattr(artist, "get_xydata") else []


def fingerprint(figure: Figure) -> str:
    """A digest of the plotted numbers. nbval skips images, so this is how it checks a figure."""
    digest = hashlib.sha256()
    for axes in figure.axes:
        for artist in (*axes.lines, *axes.collections, *axes.patches):
            # As text, because the bits of a NaN differ between CPUs.
            digest.update(repr(np.asarray(_plotted(artist), dtype=float).tolist()).encode())
    return digest.hexdigest()[:12]


def figure_files(name: str, figure: Figure) -> dict[str, bytes]:
    from matplotlib import rc_context

    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=130, facecolor="white")
    figure.set_layout_engine("none")  # laid out once is enough
    with rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return {f"{name}.png": png.getvalue(), f"{name}.pdf": pdf.getvalue()}
