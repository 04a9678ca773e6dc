"""The object store: the only thing that differs between a folder and a bucket."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple, Protocol

from tasador.storage.parallel import each


class Listed(NamedTuple):
    """One object in a listing."""

    key: str
    size: int
    stamp: str
    """An opaque text that changes whenever the content does."""


class WriteBatch(Protocol):
    """Takes writes that need not be seen, or be safe, until the batch ends."""

    def put_all(self, contents: Sequence[tuple[str, bytes]]) -> None: ...

    def upload(self, key: str, path: Path) -> None: ...


class Store(ABC):
    """The objects of one workspace, by key.

    Keys are relative and use forward slashes. A write is seen whole or not at all.
    """

    location: str

    @abstractmethod
    def get(self, key: str) -> bytes | None:
        """The object's content, or None if there is no such object."""

    def get_range(self, key: str, start: int, end: int) -> bytes | None:
        """As `get`, for the bytes from `start` up to `end`."""
        content = self.get(key)
        return None if content is None else content[start:end]

    @abstractmethod
    def exists(self, key: str) -> bool: ...

    @abstractmethod
    def put(self, key: str, content: bytes) -> None:
        """Write the object, replacing any that has the key."""

    @abstractmethod
    def create(self, key: str, content: bytes) -> bool:
        """Write only if the key is free, and say whether it was."""

    @abstractmethod
    def list(self, prefix: str) -> Iterator[Listed]:
        """The objects under a prefix that ends in a slash, in key order."""

    @abstractmethod
    def delete(self, key: str) -> None: ...

    @abstractmethod
    def fetch(self, key: str, scratch: Path) -> Path:
        """A local file with the object's content. It may be the stored file itself, so do not change it."""

    @abstractmethod
    def upload(self, key: str, path: Path) -> None:
        """Move a local file into the store."""

    def batch(self) -> AbstractContextManager[WriteBatch]:
        """A block for many writes. Once it ends they are all stored; if it fails, each is whole or absent."""
        return nullcontext(_AtOnce(self))


class _AtOnce:
    def __init__(self, store: Store) -> None:
        self._store = store

    def put_all(self, contents: Sequence[tuple[str, bytes]]) -> None:
        each(lambda file: self._store.put(*file), contents)

    def upload(self, key: str, path: Path) -> None:
        self._store.upload(key, path)


def open_store(location: str) -> Store:
    """The store at a folder's path or an `s3://` address."""
    # Imported here so that a folder never pays for loading boto3.
    if location.startswith("s3://"):
        from tasador.storage.backends.bucket import BucketStore

        return BucketStore(location)
    from tasador.storage.backends.folder import FolderStore

    return FolderStore(Path(location))
