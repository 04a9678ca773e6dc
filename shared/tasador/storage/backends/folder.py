"""A workspace on a plain folder."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from tasador.errors import Refusal
from tasador.storage.backends.batch import folder_batch
from tasador.storage.backends.disk import Disk
from tasador.storage.store import Listed, Store, WriteBatch

_STAGING = ".staging"


class FolderStore(Store):
    """A store on a local folder, with a file for each key.

    A write is on disk once it returns, so a power cut never leaves a journal entry or a manifest without the
    files that it names.
    """

    def __init__(self, root: Path, is_temporary: bool = False) -> None:
        """With `is_temporary`, writes are not synced: such a store has nothing to lose in a power cut."""
        self.root = root.absolute()
        self.location = str(root)
        self._disk = Disk(syncs=not is_temporary)

    def get(self, key: str) -> bytes | None:
        try:
            return self._path(key).read_bytes()
        except FileNotFoundError:
            return None

    def get_range(self, key: str, start: int, end: int) -> bytes | None:
        try:
            with self._path(key).open("rb") as file:
                file.seek(start)
                return file.read(end - start)
        except FileNotFoundError:
            return None

    def exists(self, key: str) -> bool:
        return self._path(key).is_file()

    def put(self, key: str, content: bytes) -> None:
        self._replace(key, self._staged(content))

    def create(self, key: str, content: bytes) -> bool:
        staged, target = self._staged(content), self._target(key)
        try:
            self._disk.sync_file(staged)
            # A hard link appears whole and fails on an existing name; a rename would overwrite it.
            os.link(staged, target)
        except FileExistsError:
            return False
        finally:
            staged.unlink()
            self._disk.sync_folder(target.parent)
        return True

    def list(self, prefix: str) -> Iterator[Listed]:
        found = []
        for folder, _, names in os.walk(self._path(prefix)):
            for name in names:
                path = Path(folder, name)
                try:
                    status = path.stat()
                except FileNotFoundError:
                    continue
                stamp = f"{status.st_size}-{status.st_mtime_ns}-{status.st_ctime_ns}"
                found.append(Listed(path.relative_to(self.root).as_posix(), status.st_size, stamp))
        return iter(sorted(found))

    def delete(self, key: str) -> None:
        path = self._path(key)
        with suppress(FileNotFoundError):
            path.unlink()
            self._disk.sync_folder(path.parent)

    def fetch(self, key: str, scratch: Path) -> Path:
        if not self.exists(key):
            raise FileNotFoundError(f"{self.location}/{key}")
        return self._path(key)

    def upload(self, key: str, path: Path) -> None:
        staged = self._staging_path()
        shutil.move(path, staged)
        self._replace(key, staged)

    def batch(self) -> AbstractContextManager[WriteBatch]:
        # A subclass may count on seeing every write.
        if type(self) is not FolderStore or not self._disk.syncs:
            return super().batch()
        return folder_batch(self._disk, self._path(_STAGING), self._path)

    def _replace(self, key: str, staged: Path) -> None:
        target = self._target(key)
        self._disk.sync_file(staged)
        staged.replace(target)
        self._disk.sync_folder(target.parent)

    def _path(self, key: str) -> Path:
        if key.startswith("/") or ".." in key.split("/"):
            raise Refusal(f"{key!r} points outside the workspace")
        return self.root / key

    def _target(self, key: str) -> Path:
        path = self._path(key)
        self._disk.make_folder(path.parent)
        return path

    def _staging_path(self) -> Path:
        return self._target(f"{_STAGING}/{uuid.uuid4().hex}")

    def _staged(self, content: bytes) -> Path:
        path = self._staging_path()
        path.write_bytes(content)
        return path
