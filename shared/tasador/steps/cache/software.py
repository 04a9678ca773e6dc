"""Identifies the software that calculates, so that no other's results are taken for its own."""

import hashlib
import os
import sys
import time
import zoneinfo
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from tasador.lazy import IMPORTED_AT

PACKAGE = Path(__file__).parents[2]


def software_digest() -> str | None:
    """A digest of Tasador's own files, Python, the installed libraries and the system's time zones.

    None if any has changed since this process began, as the process may then be running either version.
    """
    try:
        own = tuple(sorted(_own_files()))
        installed = {str(path): _changed_at(path) for path in _installed()}
        changes, now = [*map(_changed_at, own), *installed.values()], time.time()
        if not own or any(IMPORTED_AT <= changed_at <= now for changed_at in changes):
            return None
        facts = _content_digest(own), sys.version, sorted(installed.items())
    except OSError:
        return None
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _own_files() -> Iterator[str]:
    for folder, folders, names in os.walk(PACKAGE):
        folders[:] = [name for name in folders if name != "__pycache__"]
        yield from (f"{folder}{os.sep}{name}" for name in names if not name.startswith("."))


def _installed() -> Iterator[Path]:
    """What an installer replaces: the metadata of each library, and the top of the time zone database."""
    for folder in map(Path, sys.path):
        yield from folder.glob("*.dist-info")
        yield from folder.glob("*.egg-info")
    for folder in map(Path, zoneinfo.TZPATH):
        yield from (path for path in (folder, folder / "tzdata.zi") if path.exists())


def _changed_at(path: Path | str) -> float:
    status = os.stat(path)  # noqa: PTH116 - a Path for each file would take longer than the call
    return max(status.st_mtime, status.st_ctime)


@cache
def _content_digest(files: tuple[str, ...]) -> str:
    digest = hashlib.sha256()
    for file in files:
        digest.update(os.fsencode(file.removeprefix(str(PACKAGE))))
        digest.update(hashlib.sha256(Path(file).read_bytes()).digest())
    return digest.hexdigest()
