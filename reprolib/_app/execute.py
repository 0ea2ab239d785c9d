"""Runs one notebook through papermill. The runner starts this as a process of its own.

It works in a scratch folder: it reads job.json there, and leaves results in files/ or else error.txt.
"""

import json
import os
import sys
from pathlib import Path

from .._experiments.workers import exit_with_parent


def _own_kernel(scratch: Path) -> None:
    """Make "python3" mean this interpreter, whatever kernels the user has installed."""
    folder = scratch / "kernels" / "python3"
    folder.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (folder / "kernel.json").write_text(
        json.dumps({"argv": argv, "display_name": "Python 3", "language": "python"})
    )
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [str(scratch), os.environ.get("JUPYTER_PATH")]))


def execute(scratch: Path) -> int:
    job = json.loads((scratch / "job.json").read_text(encoding="utf-8"))
    exit_with_parent(job["parent"])
    _own_kernel(scratch)

    # jsonschema would spend two seconds on this optional grammar of web addresses, which no notebook needs.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    import nbformat
    import papermill

    from .pages import notebook_page

    source = nbformat.read(job["path"], as_version=4)
    name = Path(job["path"]).stem
    # papermill reads braces in a path as a template.
    executed = str(scratch / "executed.ipynb").replace("{", "{{").replace("}", "}}")
    try:
        notebook = papermill.execute_notebook(
            source,
            executed,
            job["parameters"],
            kernel_name="python3",
            progress_bar=False,
            request_save_on_cell_execute=False,
        )
    except papermill.PapermillExecutionError as error:
        first_line = error.source.strip().split("\n")[0]
        message = f"cell {error.exec_count} ({first_line}): {error.ename}: {error.evalue}"
        (scratch / "error.txt").write_text(message, encoding="utf-8")
        return 1
    notebook.metadata.pop("papermill")  # it holds paths of this machine, and a copy of the whole input
    nbformat.write(notebook, scratch / "files" / f"{name}.ipynb")
    (scratch / "files" / f"{name}.html").write_text(notebook_page(notebook, name), encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(execute(Path(sys.argv[1])))
