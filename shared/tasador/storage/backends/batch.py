"""Writes many files to a folder while waiting for the disk only twice."""

import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from tasador.storage.backends.disk import Disk
from tasador.storage.backends.file_system import syncing

_PREFIX = "batch-"
_ABANDONED_AFTER_S = 24 * 3600


class FolderBatch:
    """Files that wait in a staging folder to take their names together. Threads may share it."""

    def __init__(self, staging: Path, path_of: Callable[[str], Path]) -> None:
        self._staging = staging
        self._path_of = path_of
        self._numbers = count()
        self.targets: dict[Path, Path] = {}
        """Where each staged file is to go."""

    def put_all(self, contents: Sequence[tuple[str, bytes]]) -> None:
        for key, content in contents:
            self._place(key).write_bytes(content)

    def upload(self, key: str, path: Path) -> None:
        shutil.move(path, self._place(key))

    def _place(self, key: str) -> Path:
        staged = self._staging / str(next(self._numbers))
        self.targets[staged] = self._path_of(key)
        return staged


@contextmanager
def folder_batch(disk: Disk, staging: Path, path_of: Callable[[str], Path]) -> Iterator[FolderBatch]:
    """A batch for the workspace that holds `staging`. If the block fails, no file of it appears."""
    disk.make_folder(staging)
    _clear_abandoned(staging)
    own = staging / f"{_PREFIX}{uuid.uuid4().hex}"
    own.mkdir()
    try:
        with syncing(own) as sync_all:
            yield (batch := FolderBatch(own, path_of))
            # Contents first: a name that reached the disk before its content would be a torn file.
            sync_all(list(batch.targets), disk.sync_file)
            folders = _with_parents({target.parent for target in batch.targets.values()}, staging.parent)
            for folder in folders:
                with suppress(FileExistsError):
                    folder.mkdir()
            for staged, target in batch.targets.items():
                staged.replace(target)
            sync_all(folders, disk.sync_folder)
    finally:
        shutil.rmtree(own, ignore_errors=True)


def _with_parents(folders: set[Path], root: Path) -> list[Path]:
    """From the root down. Even a folder that exists may be another writer's, who has not synced it yet."""
    found: dict[Path, None] = {}

    def add(folder: Path) -> None:
        if folder not in found:
            if folder != root:
                add(folder.parent)
            found[folder] = None

    for folder in folders:
        add(folder)
    return list(found)


def _clear_abandoned(staging: Path) -> None:
    """Deletes what killed processes left."""
    for folder in staging.glob(f"{_PREFIX}*"):
        with suppress(FileNotFoundError):
            if time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(folder, ignore_errors=True)
