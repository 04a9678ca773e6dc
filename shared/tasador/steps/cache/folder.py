"""The cache's folder: private, bounded in size, and never the cause of a failure.

An entry is one ZIP file, so it is replaced whole, and its checksums show any damage.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

from tasador.environment import environment
from tasador.model.period import DAY_S

UNUSED_DAYS = 30
_HEADER, _RESULT, _FILE_COUNT = "header.json", "result.json", "file-count"
_SUFFIX = ".report"
# Counting small entries as this large bounds their number too.
_LEAST_BYTES = 32_000


class Entry(NamedTuple):
    """A result as JSON, with the files that belong to it."""

    result: bytes
    files: Sequence[Path]


class CacheFolder:
    """Entries by name. Those that were used longest ago make room for new ones."""

    def __init__(self, path: Path, most_bytes: int) -> None:
        self._path = path
        self._most_bytes = most_bytes

    def read(self, name: str, is_current: Callable[[bytes], bool], scratch: Path) -> Entry | None:
        """The entry, if it is whole and its header passes `is_current`.

        Its files are copied into `scratch`, where no other process will remove them.
        """
        path = self._path / f"{name}{_SUFFIX}"
        # Damage comes out of zipfile as errors of many kinds, and each means only that the work is redone.
        with suppress(Exception), ZipFile(path) as archive:
            if is_current(archive.read(_HEADER)):
                count = int(archive.read(_FILE_COUNT))
                files = [scratch / f"{number}.parquet" for number in range(count)]
                for file in files:
                    with archive.open(file.name) as stored, file.open("wb") as copy:
                        shutil.copyfileobj(stored, copy)
                with suppress(OSError):
                    os.utime(path)
                return Entry(archive.read(_RESULT), files)
        return None

    def write(self, name: str, header: bytes, entry: Entry) -> None:
        """Keeps the entry, if there is room for it."""
        with suppress(OSError):
            size = len(header) + len(entry.result) + sum(file.stat().st_size for file in entry.files)
            if size + _LEAST_BYTES > self._most_bytes:
                return
            self._shrink_to(self._most_bytes - size - _LEAST_BYTES)
            descriptor, staged = tempfile.mkstemp(_SUFFIX, dir=self._path)
            try:
                with os.fdopen(descriptor, "wb") as out, ZipFile(out, "w") as archive:
                    # The archive's own list of members has no checksum.
                    archive.writestr(_FILE_COUNT, str(len(entry.files)))
                    archive.writestr(_HEADER, header)
                    archive.writestr(_RESULT, entry.result)
                    for number, file in enumerate(entry.files):
                        archive.write(file, f"{number}.parquet")
                Path(staged).replace(self._path / f"{name}{_SUFFIX}")
            finally:
                Path(staged).unlink(missing_ok=True)

    def _shrink_to(self, room: int) -> None:
        found = []
        for path in self._path.glob(f"*{_SUFFIX}"):
            with suppress(FileNotFoundError):
                status = path.stat()
                found.append((status.st_mtime, max(status.st_size, _LEAST_BYTES), path))
        oldest = time.time() - UNUSED_DAYS * DAY_S
        for used_at, size, path in sorted(found, reverse=True):
            room -= size
            if room < 0 or used_at < oldest:
                path.unlink(missing_ok=True)


def open_cache() -> CacheFolder | None:
    """The user's cache. None if it is turned off, or if it cannot be had for this user alone."""
    variables = environment()
    # A trace is to show the statements behind a report, so they have to run.
    if not variables.cache_mb or variables.sql_trace:
        return None
    try:
        path = (variables.cache_dir or _user_caches() / "tasador").expanduser() / "reports"
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.name == "posix":
            status = path.stat()
            if status.st_uid != os.geteuid():
                return None
            if status.st_mode & 0o077:
                path.chmod(0o700)
    except (OSError, RuntimeError):  # the latter if the user has no home folder
        return None
    return CacheFolder(path, variables.cache_mb * 1_000_000)


def _user_caches() -> Path:
    named = Path(os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME", ""))
    return named if named.is_absolute() else Path.home() / ".cache"
