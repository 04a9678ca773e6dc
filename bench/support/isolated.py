"""Runs one task as a function would: in a process of its own, with every object copied to its disk."""

import os
import re
import shutil
import tempfile
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple, TypeVar

from tasador.storage.backends.folder import FolderStore
from tasador.storage.store import Listed

T = TypeVar("T")

MB = 2**20
DUCKDB_MB = 3008 * 6 // 10
"""What infra/resources/compute.py gives it."""
_SAMPLE_S = 0.1


class Used(NamedTuple):
    """The resources that one task used."""

    cpu_s: float
    memory_mb: float
    disk_mb: float
    reads: int
    read_mb: float
    writes: int
    written_mb: float

    def row(self, label: str) -> str:
        return f"{label:24}" + "".join(f"{value:12,.{2 * isinstance(value, float)}f}" for value in self)


HEADER = " " * 24 + "".join(f"{name:>12}" for name in Used._fields)


class CountingStore(FolderStore):
    """A folder store that counts requests as S3 prices them: a listing costs what a write does."""

    def __init__(self, root: Path) -> None:
        # A function never syncs a disk.
        super().__init__(root, is_temporary=True)
        self.requests: list[tuple[str, int]] = []

    def get(self, key: str) -> bytes | None:
        content = super().get(key)
        self.requests.append(("read", len(content or b"")))
        return content

    def get_range(self, key: str, start: int, end: int) -> bytes | None:
        self.requests.append(("read", end - start))
        return super().get_range(key, start, end)

    def exists(self, key: str) -> bool:
        self.requests.append(("read", 0))
        return super().exists(key)

    def fetch(self, key: str, scratch: Path) -> Path:
        self.requests.append(("read", self._path(key).stat().st_size))
        return Path(shutil.copyfile(self._path(key), scratch / uuid.uuid4().hex))

    def list(self, prefix: str) -> Iterator[Listed]:
        listed = [*super().list(prefix)]
        self.requests += [("write", 0)] * (1 + len(listed) // 1000)
        return iter(listed)

    def upload(self, key: str, path: Path) -> None:
        self.requests.append(("write", path.stat().st_size))
        super().upload(key, path)

    def _staged(self, content: bytes) -> Path:
        self.requests.append(("write", len(content)))
        return super()._staged(content)


def isolated(step: Callable[..., T], root: Path, *arguments: object) -> tuple[Used, T]:
    """Run `step(store, *arguments)`; return what it used and its result. CPU time leaves out imports."""
    with tempfile.TemporaryDirectory() as disk, ProcessPoolExecutor(1, get_context("spawn")) as process:
        task, peak = process.submit(_run, step, root, disk, arguments), 0
        while not wait([task], _SAMPLE_S).done:
            peak = max(peak, _size(disk))
        used, result = task.result()
    return used._replace(disk_mb=peak / MB), result


def _run(step: Callable[..., T], root: Path, disk: str, arguments: tuple[object, ...]) -> tuple[Used, T]:
    tempfile.tempdir, os.environ["TASADOR_MEMORY_MB"] = disk, str(DUCKDB_MB)
    store, started = CountingStore(root), time.process_time()
    result = step(store, *arguments)
    cpu_s = time.process_time() - started
    # Not ru_maxrss, which a process inherits from its parent.
    peak_kb = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    counts, sizes = Counter[str](), Counter[str]()
    for kind, size in store.requests:
        counts[kind] += 1
        sizes[kind] += size
    traffic = counts["read"], sizes["read"] / MB, counts["write"], sizes["write"] / MB
    return Used(cpu_s, peak_kb / 1024, 0.0, *traffic), result


def _size(root: str) -> int:
    total = 0
    for folder, _, names in os.walk(root):
        for name in names:
            with suppress(FileNotFoundError):
                total += Path(folder, name).lstat().st_size
    return total
