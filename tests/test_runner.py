import json
import re
import signal
import subprocess
import sys
import time
from urllib.parse import unquote

import pandas as pd
import psutil
import pytest
from notebook_tools import run_module, write_notebook

from reprolib._app.cli import main


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_failure_is_named_the_others_run_and_nothing_is_lost(tmp_path):
    out = tmp_path / "my {results}"
    first, second = (write_notebook(tmp_path / f"{name}.ipynb") for name in ("first", "second"))
    (out / "first").mkdir(parents=True)
    (out / "first" / "notes.csv").write_text("mine")
    done = run_module("reprolib", "run", first, "--out", out, "-p", "methods", "FR,CDY")
    assert done.returncode == 0, done.stderr
    assert "first: 1 reproduced" in done.stdout
    assert list(pd.read_csv(out / "first" / "runs.csv").method) == ["FR", "CDY"]
    record = json.loads((out / "first" / "provenance.json").read_text())
    assert (record["format_version"], record["parameters"]["methods"]) == (1, ["FR", "CDY"])
    before = contents(out / "first")
    assert before["notes.csv"] == b"mine"

    write_notebook(first, end="raise KeyError('late')")  # after the notebook has saved
    done = run_module("reprolib", "run", first, second, "--out", out)
    assert done.returncode == 1
    assert re.search(r"first FAILED: cell \d+ \(raise.*KeyError: 'late'", done.stderr)
    assert contents(out / "first") == before
    index = (out / "index.html").read_text()
    links = [unquote(link) for link in re.findall(r'href="([^#"]+)"', index)]
    assert {"first/first.html", "second/runs.csv"} <= set(links)
    assert all((out / link).is_file() for link in links)
    assert "&lt;b&gt;solved" in index


HANG = """def hang(step):
    import os, pathlib, time
    pathlib.Path(f"worker-{os.getpid()}").touch()
    time.sleep(600)
reprolib.benchmark([hang], ["wood", "beale"], jobs=2)"""


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_leaves_results_whole_and_no_process(tmp_path, kind):
    notebook = write_notebook(tmp_path / "slow.ipynb", middle=HANG)
    earlier = tmp_path / "results" / "slow"
    earlier.mkdir(parents=True)
    (earlier / "runs.csv").write_text("earlier")
    runner = subprocess.Popen(
        [sys.executable, "-m", "reprolib", "run", notebook],
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    )
    while len(list(tmp_path.glob("worker-*"))) < 2:
        assert runner.poll() is None
        time.sleep(0.1)
    family = psutil.Process(runner.pid).children(recursive=True)
    assert len(family) >= 4
    runner.send_signal(kind)
    assert runner.wait(60) != 0

    def alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, family)) and time.monotonic() < deadline:
        time.sleep(0.2)
    assert not list(filter(alive, family))
    assert contents(earlier) == {"runs.csv": b"earlier"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["liu_du"], "Valid choices: dai_yuan_1999"),
        (["liu_du_2013", "-p", "sigmaa", "0.4"], "Did you mean sigma"),
        (["--jobs", "0"], "--jobs"),
        (["--out", __file__], "not a folder"),
        (["-p", "output_dir", "x"], "--out"),
    ],
)
def test_a_wrong_command_stops_at_once(arguments, message, capsys):
    assert main(["run", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_list(capsys):
    assert main(["list"]) == 0
    assert {"your_method", "NHLYCG1", "dixmaanb"} <= set(capsys.readouterr().out.split())
