"""Writes result files so that a failure leaves the earlier ones whole."""

import contextlib
import os
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

# `reprolib run` sets this to a scratch folder, and publishes its content once the notebook has succeeded.
STAGING_VARIABLE = "REPROLIB_STAGING"


def check_folder(folder: Path) -> None:
    """Refuse, before any work is done, a folder that results could not be written to."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise ValueError(f"Cannot write results to {folder}: {existing} is not a folder.")
    if not os.access(existing, os.W_OK):
        raise ValueError(f"Cannot write results to {folder}: no permission for {existing}.")


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    kinds = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(kind, lambda number, _: received.append(number)) for kind in kinds]
    try:
        yield
    finally:
        for kind, handler in zip(kinds, handlers, strict=True):
            signal.signal(kind, handler)
        if received:
            signal.raise_signal(received[0])


def write_together(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file aside, then rename each into place. Nothing else in the folder is touched."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
        for name, content in files.items():
            if (folder / name).is_dir():
                raise IsADirectoryError(f"Cannot write {folder / name}: a folder has that name.")
            Path(scratch, name).write_bytes(content)
        with _interrupts_deferred():
            for name in files:
                os.replace(Path(scratch, name), folder / name)
