"""Reads a closed period's rated records, leaving out those that a later patch has replaced."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from tempfile import mkdtemp

from tasador.model.ledger.manifest import Digest, RatedFiles
from tasador.sql.database import MANY_ROWS, Database, open_database, parquet_scan, quoted
from tasador.sql.patches import patched_scan
from tasador.storage.objects import Objects, digest_of
from tasador.storage.parallel import each
from tasador.storage.store import Store


def rated_scan(db: Database, store: Store, files: RatedFiles) -> str | None:
    """A table expression over the records that stand. None if there is no file."""
    if not files.records:
        return None
    paths = _fetch(db, store, files)
    if not files.patches:
        return parquet_scan(paths)
    by_patch = defaultdict(list)
    for file, path in zip(files.records, paths, strict=True):
        by_patch[file.patch].append(path)
    return patched_scan(by_patch, patch_lines(db, store, files.patches))


def local_records(db: Database, store: Store, files: RatedFiles) -> list[Path]:
    """Local Parquet files of the records that stand."""
    if not (files.patches and files.records):
        return _fetch(db, store, files)
    path = Path(mkdtemp(dir=db.scratch), "rated.parquet")
    db.run(f"copy (from {rated_scan(db, store, files)}) to {quoted(path)} ({MANY_ROWS})")
    return [path]


def whole_keys(store: Store, files: RatedFiles) -> list[str]:
    """Keys of files that hold the records that stand and no others. Patches are merged into a work file."""
    if not (files.patches and files.records):
        return [file.key for file in files.records]
    key = f"runs/rated/{digest_of(files.to_bytes())}.parquet"
    if not store.exists(key):
        with open_database() as db:
            store.upload(key, *local_records(db, store, files))
    return [key]


def patch_lines(db: Database, store: Store, patches: Sequence[Digest]) -> list[Path]:
    """For each patch, a local Parquet file of its lines."""
    paths = [db.scratch / f"lines-{digest}.parquet" for digest in patches]
    for digest, path in zip(patches, paths, strict=True):
        if not path.exists():
            path.write_bytes(Objects(store).read(digest))
    return paths


def _fetch(db: Database, store: Store, files: RatedFiles) -> list[Path]:
    return each(lambda file: store.fetch(file.key, db.scratch), files.records)
