"""What a folder has written survives a power cut, as an object in a bucket does."""

import errno
import json
import os
import stat
import sys
from pathlib import Path

import pytest

from tasador.storage.backends import file_system
from tasador.storage.backends.folder import FolderStore
from tasador.storage.backends.overlay import overlay
from tests.ledger.books import LINE_B, Books, call

KEY = "usage/2025-01/part.parquet"


class Disk:
    """Holds only what was synced: the size of each file and the names in each folder, by inode."""

    def __init__(self, top):
        self.top = top.stat().st_ino
        self.root = top
        self.synced = {}
        self.waits = 0

    def sync(self, descriptor):
        self.waits += 1
        self._keep(descriptor)

    def sync_whole(self, descriptor):
        self.waits += 1
        for path in (self.root, *self.root.rglob("*")):
            self._keep(path)
        return True

    def _keep(self, file):
        status = os.stat(file)  # noqa: PTH116 - it may be a descriptor
        if stat.S_ISDIR(status.st_mode):
            self.synced[status.st_ino] = {entry.name: entry.inode() for entry in os.scandir(file)}
        else:
            self.synced[status.st_ino] = status.st_size

    def size(self, path):
        inode = self.top
        for name in path.split("/"):
            inode = self.synced.get(inode, {}).get(name)
        return self.synced.get(inode)


@pytest.fixture
def disk(tmp_path, monkeypatch):
    disk = Disk(tmp_path)
    monkeypatch.setattr(os, "fsync", disk.sync)
    return disk


@pytest.fixture
def store(tmp_path):
    return FolderStore(tmp_path / "books")


def upload(store, key, content):
    path = store.root.parent / "scratch"
    path.write_bytes(content)
    store.upload(key, path)


@pytest.mark.parametrize("write", [FolderStore.put, FolderStore.create, upload])
def test_a_write_is_on_disk_with_every_folder_above_it(store, disk, write):
    write(store, KEY, b"12345")
    assert disk.size(f"books/{KEY}") == 5


@pytest.mark.parametrize("write", [FolderStore.put, upload])
def test_a_replacement_is_on_disk(store, disk, write):
    store.put(KEY, b"12345")
    write(store, KEY, b"123")
    assert disk.size(f"books/{KEY}") == 3


def test_a_deleted_file_stays_deleted(store, disk):
    store.put(KEY, b"12345")
    store.delete(KEY)
    store.delete("never/written")
    assert disk.size(f"books/{KEY}") is None


@pytest.mark.parametrize("write", ["put", "create"])
def test_a_preview_does_not_wait_for_the_disk(store, disk, write):
    with overlay(store) as preview:
        getattr(preview, write)(KEY, b"12345")
        assert preview.get(KEY) == b"12345"
    assert disk.synced == {}


def fail_on_folders(monkeypatch, code):
    def sync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", sync)


def test_a_file_system_that_cannot_sync_folders_still_works(store, monkeypatch):
    fail_on_folders(monkeypatch, errno.EINVAL)
    store.put(KEY, b"12345")
    assert store.get(KEY) == b"12345"


def test_a_failing_disk_is_reported(store, monkeypatch):
    fail_on_folders(monkeypatch, errno.EIO)
    with pytest.raises(OSError, match="Input/output error"):
        store.put(KEY, b"12345")


@pytest.fixture(params=["at once", "one by one", "at once is forbidden"])
def batching(request, disk, monkeypatch):
    """A disk on which a name may land at any moment, and so must never lead to content that is not synced."""
    monkeypatch.setattr(file_system, "_WORTH_A_WHOLE_SYNC", 2)
    monkeypatch.setattr(file_system, "can_sync_whole", lambda folder: request.param != "one by one")
    sync_whole = disk.sync_whole if request.param == "at once" else lambda descriptor: False
    monkeypatch.setattr(file_system, "sync_whole", sync_whole)
    replace = Path.replace

    def checked(staged, target):
        assert disk.synced.get(staged.stat().st_ino) == staged.stat().st_size
        return replace(staged, target)

    monkeypatch.setattr(Path, "replace", checked)
    return request.param


def test_a_batch_is_on_disk_once_it_ends_and_unseen_until_then(store, disk, batching):
    contents = [(f"documents/2025-01/{n}/invoice.pdf", b"x" * n) for n in range(1, 41)]
    store.put(contents[0][0], b"an older file")
    before = disk.waits
    with store.batch() as batch:
        batch.put_all(contents)
        (scratch := store.root.parent / "scratch").write_bytes(b"12345")
        batch.upload(KEY, scratch)
        assert [store.get(key) for key, _ in contents] == [b"an older file", *[None] * 39]
    assert [disk.size(f"books/{key}") for key, _ in contents] == list(range(1, 41))
    assert disk.size(f"books/{KEY}") == 5
    assert (disk.waits - before == 2) == (batching == "at once")
    assert not list(store.root.glob(".staging/*"))


def test_a_tasks_files_are_on_disk_before_the_record_that_names_them(tmp_path, disk, batching, monkeypatch):
    books = Books(tmp_path / "books", accounts="A B")
    books.usage(call("a", "01-10", 10), call("b", "01-10", 10, LINE_B))
    disk.sync_whole(None)
    create, named = FolderStore.create, []

    def checked(store, key, content):
        for name in json.loads(content)["hashes"] if key.startswith("ledger/rendered/") else ():
            assert disk.size(f"books/{name}") == (books.root / name).stat().st_size > 0
            named.append(name)
        return create(store, key, content)

    monkeypatch.setattr(FolderStore, "create", checked)
    books.close("2025-01")
    assert len(named) == 6


def test_a_batch_that_fails_leaves_nothing(store, monkeypatch):
    def sync(descriptor):
        if stat.S_ISREG(os.fstat(descriptor).st_mode):
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(OSError, match="Input/output error"), store.batch() as batch:
        batch.put_all([(KEY, b"12345")])
    assert [path.name for path in store.root.rglob("*")] == [".staging"]


def test_what_a_killed_batch_left_is_cleared_after_a_day(store):
    for name in ("batch-old", "batch-running"):
        store.put(f".staging/{name}/0", b"12345")
    os.utime(store.root / ".staging/batch-old", (0, 0))
    with store.batch():
        pass
    assert [listed.key for listed in store.list(".staging/")] == [".staging/batch-running/0"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux syncs a file system at once")
def test_an_error_in_syncing_a_whole_file_system_is_reported():
    with pytest.raises(OSError, match="Bad file descriptor"):
        file_system.sync_whole(-1)
