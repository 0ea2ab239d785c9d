"""`make refresh`: copies a full run from results/ over the committed notebooks, tables and figures."""

import json
import sys
from pathlib import Path

import nbformat

from .._locations import CHECKOUT
from ..notebook.files import write_together
from .catalogue import Notebook, find


def _refresh(notebook: Notebook, root: Path) -> None:
    results = root / "results" / notebook.name
    files = [
        *json.loads((results / "provenance.json").read_text(encoding="utf-8"))["files"],
        "provenance.json",
    ]
    for folder, suffixes in (
        (root / "data" / "results", (".csv", ".json")),
        (root / "figures", (".png", ".pdf")),
    ):
        kept = {file: (results / file).read_bytes() for file in files if file.endswith(suffixes)}
        write_together(folder / notebook.name, kept)
        for path in (folder / notebook.name).iterdir():
            if path.suffix in suffixes and path.name not in kept:
                path.unlink()
    executed = nbformat.read(results / notebook.path.name, as_version=4)
    executed.cells = [
        cell for cell in executed.cells if "injected-parameters" not in cell.metadata.get("tags", [])
    ]
    for cell in executed.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
    for number, cell in enumerate((cell for cell in executed.cells if cell.cell_type == "code"), 1):
        for node in (cell, *cell.outputs):
            if "execution_count" in node:
                node.execution_count = number
    nbformat.write(nbformat.from_dict(executed), notebook.path)


if __name__ == "__main__":
    if CHECKOUT is None:
        sys.exit("Only a checkout has committed outputs to refresh.")
    for entry in find(sys.argv[1:]):
        _refresh(entry, CHECKOUT)
