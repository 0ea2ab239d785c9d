"""index.html: the verdicts of every notebook in a results folder, and links to all its files."""

import json
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from ..notebook.files import write_together
from ..notebook.tables import VERDICT_COLOURS, Table
from .catalogue import built_in, reading_order
from .pages import page

_MEANINGS = {
    "reproduced": "our run agrees; for a theorem that is evidence, not proof",
    "not reproduced": "our run disagrees, under the stated set-up",
    "depends": "it flips with rounding, or with a choice that the paper leaves open",
    "refuted": "a counterexample in the notebook shows that the printed statement is false",
    "untestable": "the paper, or this run, lacks what is needed",
}


def _claims(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "claims.csv", keep_default_na=False)


def verdict_counts(folder: Path) -> dict[str, int]:
    verdicts = list(_claims(folder).verdict) if (folder / "claims.csv").exists() else []
    return {verdict: verdicts.count(verdict) for verdict in VERDICT_COLOURS}


def _record(folder: Path) -> dict[str, Any] | None:
    """The provenance of a folder of results; None for any other folder."""
    try:
        record = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
        return record if "claims.csv" in record["files"] and "verdict" in _claims(folder) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _link(folder: Path, file: str, text: str) -> str:
    return f'<a href="{quote(f"{folder.name}/{file}")}">{text}</a>'


def _glance(folders: list[Path], titles: dict[Path, str]) -> str:
    rows = ""
    for folder in folders:
        cells = "".join(
            f'<td class="count" style="background:{VERDICT_COLOURS[verdict]}">{count}</td>'
            if count
            else "<td></td>"
            for verdict, count in verdict_counts(folder).items()
        )
        rows += f'<tr><td><a href="#{quote(folder.name)}">{titles[folder]}</a></td>{cells}</tr>\n'
    head = "".join(f"<th>{verdict}</th>" for verdict in VERDICT_COLOURS)
    return f'<table class="glance"><thead><tr><th></th>{head}</tr></thead>\n{rows}</table>' if rows else ""


def _section(folder: Path, title: str, record: dict[str, Any]) -> str:
    files = [*record["files"], "provenance.json"]
    notebook = [(f"{folder.name}.html", "Read the notebook"), (f"{folder.name}.ipynb", "notebook file")]
    links = [_link(folder, file, text) for file, text in notebook if (folder / file).exists()]
    tables, figures = [], []
    for file in files:
        stem = Path(file).stem
        if file.endswith((".csv", ".json")):
            latex = f" ({_link(folder, stem + '.tex', 'LaTeX')})" if stem + ".tex" in files else ""
            tables.append(_link(folder, file, escape(file)) + latex)
        elif file.endswith(".png"):
            image = f'<img src="{quote(f"{folder.name}/{file}")}" alt="{escape(stem)}">'
            caption = f"{escape(stem)} ({_link(folder, stem + '.pdf', 'PDF')})"
            figures.append(f"<figure>{_link(folder, file, image)}<figcaption>{caption}</figcaption></figure>")
    claims = _claims(folder)
    claims["evidence"] += claims.timing.map({True: " (Rests on CPU time.)", False: ""})
    return (
        f'<h2 id="{escape(folder.name)}">{title}</h2><p>{" · ".join(links)}</p>'
        + Table(claims[["source", "claim", "verdict", "evidence"]], "")._repr_html_()
        + f'<p>Tables: {", ".join(tables)}.</p><div class="figures">{"".join(figures)}</div>'
    )


def write_index(out: Path) -> None:
    folders = sorted(out.iterdir(), key=lambda folder: reading_order(folder.name))
    records = {folder: record for folder in folders if (record := _record(folder))}
    known = {notebook.name: notebook.title for notebook in built_in()}
    titles = {
        folder: escape(known.get(folder.name, folder.name))
        + " <em>(quick run: a subset of the problems)</em>" * bool(record["parameters"].get("quick"))
        for folder, record in records.items()
    }
    body = [
        "<h1>Which claims hold?</h1><p>The verdicts of each notebook, computed from its own run.</p>",
        _glance(list(records), titles),
        "<ul>"
        + "".join(f"<li><b>{name}</b>: {meaning}.</li>" for name, meaning in _MEANINGS.items())
        + "</ul>",
        *(_section(folder, titles[folder], record) for folder, record in records.items()),
    ]
    write_together(out, {"index.html": page("reprolib: which claims hold?", "\n".join(body)).encode()})
