"""The books: a chain of manifests and interims, and the objects that they name.

Each link is written only if the next key of the chain is free, so of two writers that have read the same
ledger, one succeeds. The keys of close 3 are 000003.json, 000003-000001.json and so on. The interims since
close 2 take the first of them, and the manifest takes the last.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property

from pydantic import BaseModel, ValidationError

from tasador.errors import Refusal
from tasador.model.document import Document
from tasador.model.ledger.books import Balance, Draft, InvoiceRef, IssuedPeriod
from tasador.model.ledger.close import Plan
from tasador.model.ledger.interim import Interim
from tasador.model.ledger.manifest import (
    Balances,
    Batch,
    Calculation,
    Drafts,
    Index,
    IssuedPeriods,
    Manifest,
    Parked,
    Parking,
    RatedFiles,
)
from tasador.model.ledger.patches import SettledCounts
from tasador.model.ledger.record_counts import RecordCounts
from tasador.model.period import Period
from tasador.storage.objects import Objects, digest_of
from tasador.storage.store import Store
from tasador.storage.stored import parsed, require_each

CLOSES = "ledger/closes/"
_LINK = re.compile(CLOSES + r"([0-9]+)(?:-([0-9]+))?\.json")


def manifest_key(close: int, interims: int = 0) -> str:
    """The key of the link that follows `interims` interims since the close before `close`."""
    # By sequence and not by period, so that two first closes of different months collide too.
    return f"{CLOSES}{close:06}-{interims:06}.json" if interims else f"{CLOSES}{close:06}.json"


def finished_key(period: Period | str) -> str:
    return f"ledger/finished/{period}.json"


def rendered_key(period: Period | str, task: int) -> str:
    return f"ledger/rendered/{period}/{task:06}.json"


def document_folder(period: Period | str, account: str) -> str:
    return f"documents/{period}/{account}/"


def document_number(series: str, number: int) -> str:
    return f"{series}-{number:06}"


class _Kind(BaseModel, defer_build=True):
    """As much of a link as tells an interim from a manifest."""

    command: str = ""


class Ledger:
    """A reader of the closed periods: their manifests, documents, balances and rated records.

    It shows the ledger as it is when first asked, or as it was after `closes` closes and the
    `interims` interims that followed them.
    """

    def __init__(self, store: Store, closes: int | None = None, interims: int = 0) -> None:
        self.store = store
        self.objects = Objects(store)
        self._closes = closes
        self._interims = interims
        self._manifests: dict[int, Manifest] = {}
        self._between: dict[int, list[Interim]] = {}
        self._last_drafts: tuple[str, Drafts] | None = None

    @cached_property
    def _last_places(self) -> dict[int, int]:
        """For each close, the place of the last link that has its number."""
        links = (_LINK.fullmatch(listed.key) for listed in self.store.list(CLOSES))
        return dict(sorted((int(link[1]), int(link[2] or 0)) for link in links if link))

    @cached_property
    def _end(self) -> tuple[int, int]:
        """How many closes there are, and how many interims since the last."""
        if self._closes is not None:
            return self._closes, self._interims
        if not self._last_places:
            return 0, 0
        close, place = max(self._last_places.items())
        key = manifest_key(close, place)
        content = self.store.get(key)
        if _is_interim(content):
            return close - 1, place + 1
        # A damaged manifest is reported by whoever asks for it.
        with suppress(Refusal):
            self._manifests[close] = parsed(Manifest, key, content)
        return close, 0

    @property
    def closes(self) -> int:
        return self._end[0]

    def manifest(self, close: int) -> Manifest:
        if close not in self._manifests:
            key = manifest_key(close)
            content = self.store.get(key)
            if _is_interim(content):
                key = manifest_key(close, max(self._last_places.get(close, 0), 1))
                content = self.store.get(key)
            self._manifests[close] = parsed(Manifest, key, content)
        return self._manifests[close]

    def key_of(self, close: int) -> str:
        """The key of a close's manifest."""
        return manifest_key(close, self.manifest(close).interims)

    def interims_before(self, close: int) -> list[Interim]:
        """The interims between a close, which may be the next one, and the close before it."""
        if close not in self._between:
            count = self.manifest(close).interims if close <= self.closes else self._end[1]
            keys = [manifest_key(close, place) for place in range(count)]
            self._between[close] = require_each(self.store, Interim, keys) if keys else []
        return self._between[close]

    def interims(self) -> Iterator[Interim]:
        return (interim for close in range(1, self.closes + 2) for interim in self.interims_before(close))

    @property
    def pending(self) -> list[Interim]:
        """The interims since the last close."""
        return self.interims_before(self.closes + 1)

    def last_link(self) -> Manifest | Interim | None:
        return self.pending[-1] if self.pending else self.last()

    def last_digest(self) -> str | None:
        """The digest of the last link as stored, which the next one holds."""
        closes, interims = self._end
        if not (closes or interims):
            return None
        key = manifest_key(closes + 1, interims - 1) if interims else self.key_of(closes)
        return digest_of(self.store.get(key) or b"")

    def manifests(self) -> Iterator[Manifest]:
        """The closes of the sequence. Any before its first issued nothing, and were set aside."""
        return map(self.manifest, range(self.first_close, self.closes + 1))

    @property
    def first_close(self) -> int:
        return self.manifest(self.closes).first_close if self.closes else 1

    def last(self) -> Manifest | None:
        return self.manifest(self.closes) if self.closes else None

    def of(self, period: Period) -> Manifest | None:
        """The manifest that closed a period, or None if the period is not closed."""
        last = self.last()
        if last is None or str(period) not in last.calculations:
            return None
        close = last.close - Period.parse(last.period).months_after(period)
        if close >= last.first_close:
            return self.manifest(close)
        # It comes before the first close, so a close with --bill-from billed it.
        return next(manifest for manifest in self.manifests() if str(period) in manifest.calculations)

    def unstarted(self) -> "Ledger":
        """The ledger before any close, as one that starts the sequence again sees it."""
        return Ledger(self.store, closes=0)

    def require(self, period: Period) -> Manifest:
        manifest = self.of(period)
        if manifest is None:
            raise Refusal(f"{period} is not closed")
        return manifest

    def calculations(self) -> dict[str, Calculation]:
        """The latest calculation of each closed period."""
        last = self.last()
        return last.calculations if last else {}

    def plan(self, manifest: Manifest) -> Plan:
        return self.objects.load(Plan, manifest.plan)

    def index(self, manifest: Manifest) -> Index:
        return self.objects.load(Index, manifest.index)

    def known_accounts(self) -> set[str]:
        """Every account that the ledger has met, including those no longer in accounts.csv."""
        last = self.last()
        closed = {account for batch in self.index(last).batches for account in batch} if last else set()
        return closed | {interim.account for interim in self.pending}

    def parked(self, manifest: Manifest | None = None) -> dict[str, Parking]:
        """The accounts that a close, by default the last, could not bill."""
        manifest = manifest or self.last()
        return self.objects.load(Parked, manifest.parked).by_account if manifest else {}

    def balances(self, accounts: Collection[str] | None = None) -> dict[str, Balance]:
        """The balances of these accounts, and of the others in their batches."""
        last = self.last()
        found: dict[str, Balance] = {}
        for batch in self.batches_with(last, accounts).values() if last else ():
            found |= self.objects.load(Balances, batch.balances).by_account
        return found | {interim.account: interim.balance for interim in self.pending}

    def standings(self, period: Period, accounts: Collection[str] | None = None) -> dict[str, IssuedPeriod]:
        """What stands issued for a period to these accounts, and to the others in their batches.

        A period that is not closed has only the accounts that `tasador bill` has billed for it.
        """
        found: dict[str, IssuedPeriod] = {}
        if calculation := self.calculations().get(str(period)):
            for batch in self.batches_with(self.manifest(calculation.close), accounts).values():
                found |= self.objects.load(IssuedPeriods, batch.standings[str(period)]).by_account
            return found
        return {
            one.account: one.standing for one in self.pending if one.standing and one.period == str(period)
        }

    def settled_counts(self, period: Period, accounts: Collection[str]) -> dict[str, RecordCounts]:
        """What settling these accounts added to a closed period's record counts."""
        found: dict[str, RecordCounts] = {}
        manifest = self.manifest(self.calculations()[str(period)].close)
        for batch in self.batches_with(manifest, accounts).values():
            if digest := batch.counts.get(str(period)):
                found |= self.objects.load(SettledCounts, digest).by_account
        return {account: found[account] for account in accounts if account in found}

    def batches_with(self, manifest: Manifest, accounts: Collection[str] | None) -> dict[int, Batch]:
        """The batches that hold any of these accounts, by number. None asks for all."""
        if accounts is None:
            return dict(enumerate(manifest.batches))
        wanted = set(accounts)
        members = enumerate(self.index(manifest).batches)
        return {number: manifest.batches[number] for number, ids in members if not wanted.isdisjoint(ids)}

    def rated_files(self, period: Period, as_issued: bool = False) -> RatedFiles:
        """The files of the period's latest calculation, or with `as_issued` of the one that closed it."""
        manifest = self.of(period) if as_issued else self.last()
        if manifest is None or str(period) not in manifest.calculations:
            return RatedFiles(records=(), conflicts=())
        return self.objects.load(RatedFiles, manifest.calculations[str(period)].files)

    def record_keys(self, period: Period, as_issued: bool = False) -> list[str]:
        """The keys of files with exactly the period's rated records. For a patched period it writes one.

        `storage.rated` reads them without writing.
        """
        from tasador.storage.rated import whole_keys

        return whole_keys(self.store, self.rated_files(period, as_issued))

    def documents(self, manifest: Manifest) -> Iterator[tuple[str, Document]]:
        for number in range(len(manifest.batches)):
            yield from self.batch_documents(manifest, number)

    def drafts(self, digest: str) -> Drafts:
        """A batch's drafts. A close asks for them several times running, so the last are parsed only once."""
        content, last = self.objects.read(digest), self._last_drafts
        if last is None or last[0] != digest:
            last = self._last_drafts = digest, Drafts.model_validate_json(content)
        return last[1]

    def batch_documents(self, manifest: Manifest, number: int) -> Iterator[tuple[str, Document]]:
        """Each document with its name, numbered as the manifest fixes."""
        batch = manifest.batches[number]
        next_numbers = dict(batch.first_numbers)
        patterns = {kind: manifest.pattern(kind) for kind in next_numbers}
        for draft in self.drafts(batch.drafts).drafts:
            kind = draft.document.kind
            yield draft.name, self._numbered(draft, patterns[kind].number(next_numbers[kind]))
            next_numbers[kind] += 1

    def _numbered(self, draft: Draft, number: str) -> Document:
        """A draft's document, with its own number and those of the invoices that it cites."""
        corrects = tuple(map(self.invoice_number, draft.cites))
        return draft.document.model_copy(update={"number": number, "corrects": corrects})

    def invoice_number(self, invoice: InvoiceRef) -> str:
        if invoice.is_interim:
            drafts = self.interims_before(invoice.close)[invoice.place].documents
            return next(draft.document.number for draft in drafts if draft.document.kind == "invoice")
        manifest = self.manifest(invoice.close)
        first = manifest.batches[invoice.batch].first_numbers["invoice"]
        return manifest.pattern("invoice").number(first + invoice.place)


def _is_interim(content: bytes | None) -> bool:
    try:
        return bool(content and _Kind.model_validate_json(content).command)
    except ValidationError:
        return False
