"""HTML pages that need no network and no script: styles are inline, and formulas are MathML."""

import copy
import html
import re
from pathlib import Path
from typing import Any

# Code spans come first, so that a dollar sign inside one is left alone.
_FORMULA = re.compile(r"(`+).+?\1|\$\$(.+?)\$\$|(?<!\\)\$([^$]+?)\$", re.DOTALL)


def page(title: str, body: str, extra_style: str = "") -> str:
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{extra_style}\n{style}</style></head>\n"
        f"<body>\n{body}\n</body></html>\n"
    )


def notebook_page(notebook: Any, title: str) -> str:
    from latex2mathml.converter import convert
    from nbconvert import HTMLExporter
    from pygments.formatters import HtmlFormatter

    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match[1]:
            return match[0]
        formulas.append(convert(match[2] or match[3], display="block" if match[2] else "inline"))
        return f"REPROLIBFORMULA{len(formulas) - 1}X"

    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _FORMULA.sub(set_aside, cell.source)
    body, _ = HTMLExporter(template_name="basic").from_notebook_node(notebook)
    body = re.sub(r"REPROLIBFORMULA(\d+)X", lambda match: formulas[int(match[1])], body)
    home = '<p><a href="../index.html">All verdicts</a></p>'
    return page(title, home + body, HtmlFormatter().get_style_defs(".highlight"))
