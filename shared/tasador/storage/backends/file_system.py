"""Flushes many files or folders at once: with one call to Linux where that is as safe, else one by one."""

import errno
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tasador.storage.parallel import each

_WORTH_A_WHOLE_SYNC = 100
"""Files or folders. Syncing a whole file system also waits for what other programs have written to it."""
_SYNCED_WHOLE = ("btrfs", "ext4", "f2fs", "overlay", "tmpfs", "xfs", "zfs")
"""Local file systems. Through FUSE or a network, `syncfs` may not reach the disk."""
_REPORTS_ERRORS_FROM = (5, 8)
"""Before this version of Linux, `syncfs` said nothing of a write that failed."""

SyncAll = Callable[[Sequence[Path], Callable[[Path], None]], None]
"""Flushes the paths. It is also given the way to flush one."""


@contextmanager
def syncing(folder: Path) -> Iterator[SyncAll]:
    """For the file system of `folder`. Enter it before writing: Linux reports the errors from then on."""
    descriptor = os.open(folder, os.O_RDONLY) if can_sync_whole(folder) else None

    def sync_all(paths: Sequence[Path], sync_one: Callable[[Path], None]) -> None:
        if descriptor is None or len(paths) < _WORTH_A_WHOLE_SYNC or not sync_whole(descriptor):
            each(sync_one, paths)

    try:
        yield sync_all
    finally:
        if descriptor is not None:
            os.close(descriptor)


def can_sync_whole(folder: Path) -> bool:
    if sys.platform != "linux":
        return False
    if tuple(map(int, re.findall("[0-9]+", os.uname().release)[:2])) < _REPORTS_ERRORS_FROM:
        return False
    try:
        mounts = Path("/proc/self/mountinfo").read_text(errors="replace")
    except OSError:
        return False
    device = folder.stat().st_dev
    found = re.search(rf"(?m)^\S+ \S+ {os.major(device)}:{os.minor(device)} .*? - (\S+)", mounts)
    return found is not None and found[1] in _SYNCED_WHOLE


def sync_whole(descriptor: int) -> bool:
    """Flushes the file system of an open file, unless a sandbox forbids that. Says whether it did."""
    import ctypes

    if ctypes.CDLL(None, use_errno=True).syncfs(descriptor) == 0:
        return True
    if (code := ctypes.get_errno()) in (errno.ENOSYS, errno.EPERM):
        return False
    raise OSError(code, os.strerror(code))
