"""A store that reads through to another and keeps its own writes apart: previews and checks run on it."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tasador.storage.backends.folder import FolderStore
from tasador.storage.store import Listed, Store


class OverlayStore(Store):
    """A store that reads from `below` and writes to a scratch folder, so `below` never changes."""

    def __init__(self, below: Store, folder: Path, hidden: tuple[str, ...]) -> None:
        self.location = below.location
        self._below = below
        self._above = FolderStore(folder, is_temporary=True)
        self._hidden = hidden

    def get(self, key: str) -> bytes | None:
        return self._store_for(key).get(key)

    def get_range(self, key: str, start: int, end: int) -> bytes | None:
        return self._store_for(key).get_range(key, start, end)

    def exists(self, key: str) -> bool:
        return self._store_for(key).exists(key)

    def put(self, key: str, content: bytes) -> None:
        self._above.put(key, content)

    def create(self, key: str, content: bytes) -> bool:
        is_free = not self.exists(key)
        if is_free:
            self.put(key, content)
        return is_free

    def list(self, prefix: str) -> Iterator[Listed]:
        below = (listed for listed in self._below.list(prefix) if not listed.key.startswith(self._hidden))
        found = {listed.key: listed for listed in (*below, *self._above.list(prefix))}
        return iter(sorted(found.values()))

    def delete(self, key: str) -> None:
        self._above.delete(key)

    def fetch(self, key: str, scratch: Path) -> Path:
        return self._store_for(key).fetch(key, scratch)

    def upload(self, key: str, path: Path) -> None:
        self._above.upload(key, path)

    def _store_for(self, key: str) -> Store:
        return self._above if key.startswith(self._hidden) or self._above.exists(key) else self._below


@contextmanager
def overlay(store: Store, hidden: tuple[str, ...] = ()) -> Iterator[Store]:
    """A temporary overlay of `store`, which hides what the store has under the `hidden` prefixes."""
    with tempfile.TemporaryDirectory(prefix="tasador-") as folder:
        yield OverlayStore(store, Path(folder), hidden)
