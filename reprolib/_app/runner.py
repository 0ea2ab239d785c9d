"""Runs notebooks side by side, and publishes the results of each when it succeeds."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

from .._checks import unknown
from ..notebook.files import STAGING_VARIABLE, check_folder, write_together
from ..notebook.parameters import assigned_names
from .catalogue import Notebook
from .report import verdict_counts, write_index

# While one notebook draws its figures on one core, the other keeps the rest busy.
_AT_ONCE = 2


def _parameters_for(
    notebooks: list[Notebook], own: dict[str, Any], given: dict[str, Any]
) -> list[dict[str, Any]]:
    """Each parameter goes to the notebooks that declare it. One that none declares is an error."""
    declared = [assigned_names(notebook.parameter_source) for notebook in notebooks]
    valid = dict.fromkeys(name for names in declared for name in names)
    for name in given:
        if name == "output_dir":
            raise ValueError("Give the output folder with --out; each notebook gets a folder inside it.")
        if name not in valid:
            raise unknown("parameter", name, valid)
    return [{key: value for key, value in (own | given).items() if key in names} for names in declared]


class _Job:
    def __init__(self, notebook: Notebook, parameters: dict[str, Any], scratch: Path) -> None:
        self.name, self.scratch, self.started = notebook.name, scratch, time.monotonic()
        (scratch / "files").mkdir(parents=True)
        job = {"path": str(notebook.path), "parameters": parameters, "parent": os.getpid()}
        (scratch / "job.json").write_text(json.dumps(job), encoding="utf-8")
        with (scratch / "log.txt").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "reprolib._app.execute", str(scratch)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | {STAGING_VARIABLE: str(scratch / "files")},
                start_new_session=True,  # Ctrl-C reaches the runner alone, which then ends the whole tree
            )

    def kill(self) -> None:
        with contextlib.suppress(psutil.Error):
            root = psutil.Process(self.process.pid)
            root.suspend()
            for process in [*root.children(recursive=True), root]:
                with contextlib.suppress(psutil.Error):
                    process.kill()
        self.process.wait()

    def publish(self, out: Path) -> str | None:
        """Move the results into place. If the notebook failed, return why."""
        if self.process.returncode == 0:
            files = {path.name: path.read_bytes() for path in (self.scratch / "files").iterdir()}
            write_together(out / self.name, files)
            write_index(out)
            return None
        if not (self.scratch / "error.txt").exists():
            log = (self.scratch / "log.txt").read_text(errors="replace").strip().split("\n")
            return f"its process ended with code {self.process.returncode}: {log[-1]}"
        partial = out / "failed" / f"{self.name}.ipynb"
        write_together(partial.parent, {partial.name: (self.scratch / "executed.ipynb").read_bytes()})
        return (
            f"{(self.scratch / 'error.txt').read_text(encoding='utf-8')}\n    The notebook so far: {partial}"
        )


def run(notebooks: list[Notebook], out: Path, own: dict[str, Any], given: dict[str, Any]) -> bool:
    """Run them all and print a summary. `own` are the parameters from flags. True if none failed."""
    for folder in (out, *(out / notebook.name for notebook in notebooks)):
        check_folder(folder)
    waiting = list(zip(notebooks, _parameters_for(notebooks, own | {"output_dir": ""}, given), strict=True))
    at_once = 1 if own.get("jobs") == 1 else _AT_ONCE
    running: list[_Job] = []
    errors: dict[str, str | None] = {}
    with tempfile.TemporaryDirectory(prefix="reprolib-") as scratch:
        try:
            while waiting or running:
                while waiting and len(running) < at_once:
                    notebook, parameters = waiting.pop(0)
                    if "output_dir" in parameters:
                        parameters["output_dir"] = (out / notebook.name).as_posix()
                    print(f"{notebook.name}: running", flush=True)
                    running.append(_Job(notebook, parameters, Path(scratch, notebook.name)))
                time.sleep(0.1)
                for job in [job for job in running if job.process.poll() is not None]:
                    running.remove(job)
                    errors[job.name] = job.publish(out)
                    outcome = "failed" if errors[job.name] else "done"
                    print(f"{job.name}: {outcome} after {time.monotonic() - job.started:.0f} s", flush=True)
        finally:
            for job in running:
                job.kill()
    _print_summary({notebook.name: errors[notebook.name] for notebook in notebooks}, out)
    return not any(errors.values())


def _print_summary(errors: dict[str, str | None], out: Path) -> None:
    print()
    for name, error in errors.items():
        if error:
            print(f"{name} FAILED: {error}", file=sys.stderr, flush=True)
        else:
            counts = ", ".join(f"{n} {verdict}" for verdict, n in verdict_counts(out / name).items() if n)
            print(f"{name}: {counts or 'no verdicts'}", flush=True)
    if not all(errors.values()):
        print(f"\nFiles: {out}{os.sep}\nReport: {out / 'index.html'}")
