"""Makes files and their names survive a power cut."""

import errno
import os
from pathlib import Path

# Some network file systems cannot sync a folder, and Windows cannot open one.
_UNSUPPORTED = (errno.EINVAL, errno.EBADF, errno.EACCES)


def sync_file(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """A name is part of its folder, so syncing the file does not keep it."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)
