"""Gives a calculation's earlier result for as long as all that it read is the same.

An entry is named by the question, the software, the settings, accounts, tariffs and orders, and the ledger's
last link. Which usage a calculation needs is known only once it has run, since a cycle, a session or a
rollover may reach back. So the entry's header says what span was read, and what was stored for it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from tasador.model.base import Frozen
from tasador.model.ledger.close import Accounts
from tasador.model.ledger.journal import Part
from tasador.model.period import Period
from tasador.model.records.shards import EVERY_LINE
from tasador.steps.cache.folder import Entry, open_cache
from tasador.steps.cache.software import software_digest
from tasador.steps.inputs import Inputs, RatingSession
from tasador.storage.ledger import Ledger
from tasador.storage.objects import digest_of
from tasador.storage.store import Store

Result = TypeVar("Result", bound=BaseModel)


class _UsageRead(Frozen):
    """The span of usage that a calculation read, and a digest of the parts that held it."""

    since: int
    until: int
    parts: str

    @classmethod
    def of(cls, inputs: Inputs, since: int, until: int) -> "_UsageRead":
        parts = inputs.file_index.usage_parts(EVERY_LINE, since, until)
        return cls(since=since, until=until, parts=_parts_digest(inputs.store, parts))


def reused(
    session: RatingSession, period: Period, kind: type[Result], work: Callable[[], Result], *question: object
) -> Result:
    """The result of `work`, from the cache if it is there.

    The session's inputs must be those of their snapshot, but for `Inputs.keeping`. `work` reads usage through
    the session. Whatever else it depends on, besides the ledger, goes in `question` as plain values.
    """
    return reused_with_records(session, period, kind, lambda: (work(), ()), *question)[0]


def reused_with_records(
    session: RatingSession,
    period: Period,
    kind: type[Result],
    work: Callable[[], tuple[Result, Sequence[Path]]],
    *question: object,
) -> tuple[Result, Sequence[Path]]:
    """As `reused`, for a result that comes with Parquet files. They last as long as the session."""
    inputs, cache = session.inputs, open_cache()
    question = kind.__module__, kind.__qualname__, str(period), *question
    name = _entry_name(inputs, question) if cache else None
    if cache is None or name is None:
        return work()

    def is_current(header: bytes) -> bool:
        read = _UsageRead.model_validate_json(header)
        return read == _UsageRead.of(inputs, read.since, read.until)

    if entry := cache.read(name, is_current, session.new_folder()):
        with suppress(ValueError):
            return kind.model_validate_json(entry.result), entry.files
    asked_before = len(session.usage.spans_asked)
    result, files = work()
    starts, ends = zip(inputs.span(period), *session.usage.spans_asked[asked_before:], strict=True)
    # The result stands even if it cannot be kept.
    with suppress(OSError, ValueError):
        # A close or an upgrade in the meantime leaves it unclear what the result came from.
        if _entry_name(inputs, question) == name:
            header = _UsageRead.of(inputs, min(starts), max(ends)).model_dump_json()
            cache.write(name, header.encode(), Entry(result.model_dump_json().encode(), files))
    return result, files


def _entry_name(inputs: Inputs, question: Sequence[object]) -> str | None:
    """None if the result is not to be kept."""
    if inputs.extra_orders or (software := software_digest()) is None:
        return None
    facts = (
        question,
        software,
        inputs.snapshot.settings,
        inputs.snapshot.tariffs,
        digest_of(Accounts(accounts=tuple(inputs.accounts.values())).to_bytes()),
        _parts_digest(inputs.store, inputs.file_index.order_parts()),
        sorted(inputs.file_index.withdrawn),
        Ledger(inputs.store).last_digest(),
    )
    return digest_of(repr(facts).encode())


def _parts_digest(store: Store, parts: Sequence[Part]) -> str:
    """A part's key tells the upload that it came from. Its stamp tells if it was lost or written again."""
    folders = {part.key.rpartition("/")[0] + "/" for part in parts}
    stamps = {listed.key: listed.stamp for folder in folders for listed in store.list(folder)}
    return digest_of(repr([(part.model_dump_json(), stamps.get(part.key)) for part in parts]).encode())
