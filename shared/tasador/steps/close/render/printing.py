"""Renders issued documents with all that their PDFs show, as the ledger stood at their issue."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal

from tasador.billing.receivables.positions import AccountHistory, Filed
from tasador.documents.itemised.calls import CallList, call_lists, wants_calls
from tasador.documents.pdf.layout import Extras
from tasador.documents.pdf.look import Look
from tasador.documents.pdf.summary import Brought
from tasador.documents.rendering import Rendered, render
from tasador.documents.stamps import recorded_uuids
from tasador.errors import Refusal
from tasador.model.accounts_receivable.receivables import AccountEntry
from tasador.model.document import Document
from tasador.model.ledger.annexing import Annexing
from tasador.model.ledger.interim import Interim
from tasador.model.ledger.manifest import InputSnapshot, Manifest, RatedFiles
from tasador.model.settings import Settings
from tasador.sql.database import open_database
from tasador.steps.close.by_account.copies import gather, ranked
from tasador.steps.inputs import snapshot_settings
from tasador.storage.file_index import load_file_index
from tasador.storage.issued import issued_by
from tasador.storage.ledger import Ledger
from tasador.storage.payments import PAYMENTS, payments_in_force
from tasador.storage.store import Store


class Printer:
    """Renders documents under one set of settings."""

    def __init__(self, store: Store, settings: Settings, logo: bytes | None) -> None:
        self._store, self._settings = store, settings
        self._brought: Mapping[str, Brought] = {}
        self._series: Mapping[str, str] = {}
        self._calls: Mapping[str, CallList] = {}
        self._look, self._problems = Look.of(settings.pdf.colour), list[str]()
        try:
            if settings.pdf.logo and logo is None:
                raise Refusal("the workspace has no such file")
            self._look = Look.of(settings.pdf.colour, logo)
        except Refusal as cause:
            self._problems.append(f"The PDFs lack the logo {settings.pdf.logo}: {cause}.")

    @classmethod
    def of_close(cls, ledger: Ledger, manifest: Manifest, documents: Sequence[Document]) -> "Printer":
        """For some of a close's documents."""
        printer = cls._pinned(Ledger(ledger.store, closes=manifest.close), manifest.pin, documents)
        printer._series = {**manifest.series}
        by_default = printer._settings.pdf.list_calls
        if accounts := {document.account for document in documents if wants_calls(document, by_default)}:
            printer._calls = _call_lists(ledger, manifest, accounts)
        return printer

    @classmethod
    def of_interim(cls, ledger: Ledger, interim: Interim) -> "Printer":
        then = Ledger(ledger.store, closes=interim.close - 1, interims=interim.place + 1)
        printer = cls._pinned(then, interim.pin, [issued.document for issued in issued_by(interim)])
        printer._series = {**interim.series}
        return printer

    @classmethod
    def _pinned(cls, then: Ledger, pin: InputSnapshot, documents: Sequence[Document]) -> "Printer":
        logo = then.objects.read(pin.logo) if pin.logo else None
        printer = cls(then.store, snapshot_settings(then.objects, pin), logo)
        printer._brought = dict(_brought_forward(then, pin, [d for d in documents if d.kind == "invoice"]))
        return printer

    def render(self, document: Document, as_draft: bool = False) -> Rendered:
        calls = self._calls.get(document.account) if document.kind == "invoice" else None
        brought = self._brought.get(document.number) if document.kind == "invoice" else None
        rendered = render(
            document.model_copy(update={"number": ""}) if as_draft else document,
            self._settings.language_for(document.country),
            recorded_uuids(self._store, document.corrects),
            extras=Extras(self._look, brought, calls),
            series=self._series.get(document.kind, ""),
            ubl=self._settings.wants_ubl(document.currency),
        )
        return rendered._replace(problems=(*self._problems, *rendered.problems))


def _call_lists(ledger: Ledger, manifest: Manifest, accounts: set[str]) -> dict[str, CallList]:
    counted: dict[str, CallList] = {}
    with open_database() as db:
        if manifest.annexing:
            annexing = ledger.objects.load(Annexing, manifest.annexing)
            counted = {a: CallList(annexing.long_lists[a]) for a in accounts if a in annexing.long_lists}
            accounts = accounts - counted.keys()
            ranks = [rank for rank, one in enumerate(ranked(ledger.index(manifest))) if one in accounts]
            rated = gather(db, ledger.store, annexing.copies, ranks) if ranks else []
        else:
            files = ledger.objects.load(RatedFiles, manifest.calculations[manifest.period].files).records
            rated = [ledger.store.fetch(file.key, db.scratch) for file in files]
        return counted | (call_lists(db, rated, accounts) if rated else {})


def _brought_forward(
    then: Ledger, pin: InputSnapshot, invoices: Sequence[Document]
) -> Iterator[tuple[str, Brought]]:
    """Each invoice's number with the balance before it.

    Where no payments are recorded, every earlier invoice would look unpaid, so there is none.
    """
    rows = {name: one.account for name, one in then.balances({d.account for d in invoices}).items()}
    has_files = next(iter(then.store.list(PAYMENTS)), None) is not None
    file_index = load_file_index(then.store, pin.position) if has_files else None
    payments = payments_in_force(file_index) if file_index and file_index.payment_receipts() else None
    invoices = [one for one in invoices if payments or rows[one.account].opening_balance]
    filed, pinned_at = _filed(then, {one.account for one in invoices}) if invoices else ({}, {})
    known = {pin.position: payments}

    def entries_up_to(number: str, invoice: Document) -> Sequence[AccountEntry]:
        """The statement of `invoice`'s account, as it was known when the invoice `number` was issued."""
        if has_files and pinned_at[number] not in known:
            known[pinned_at[number]] = payments_in_force(load_file_index(then.store, pinned_at[number]))
        paid = in_force.of(invoice.account) if (in_force := known.get(pinned_at[number])) else ()
        history = AccountHistory(rows[invoice.account], None, filed[invoice.account], paid, {})
        entries = history.position(invoice.currency, invoice.issued_on).entries
        place = next(n for n, e in enumerate(entries) if (e.kind, e.reference) == ("invoice", number))
        return entries[: place + 1]

    for invoice in invoices:
        before = entries_up_to(invoice.number, invoice)[:-1]
        brought = _brought(before)
        if previous := [entry.reference for entry in before if entry.kind == "invoice"]:
            # A payment that was uploaded after the previous invoice is news, whatever its date.
            shown = entries_up_to(previous[-1], invoice)[-1].balance
            brought = brought._replace(previous=shown, payments=brought.payments + brought.previous - shown)
        yield invoice.number, brought


def _brought(entries: Sequence[AccountEntry]) -> Brought:
    previous = payments = credit_notes = Decimal()
    for entry in entries:
        if entry.kind in ("invoice", "opening_balance"):
            previous, payments, credit_notes = entry.balance, Decimal(), Decimal()
        elif entry.kind == "credit_note":
            credit_notes += entry.amount
        else:
            payments += entry.amount
    return Brought(previous, payments, credit_notes)


def _filed(ledger: Ledger, accounts: Collection[str]) -> tuple[dict[str, list[Filed]], dict[str, int]]:
    """These accounts' documents in order of issue, and the journal position that each invoice pinned.

    Only the batches that hold them are read.
    """
    filed, pinned_at = defaultdict(list), {}
    for close in range(ledger.first_close, ledger.closes + 2):
        between = ledger.pending if close > ledger.closes else ledger.interims_before(close)
        found = [(one.document, one.series, interim.pin) for interim in between for one in issued_by(interim)]
        if close <= ledger.closes:
            manifest = ledger.manifest(close)
            found += [
                (document, manifest.series[document.kind], manifest.pin)
                for batch in ledger.batches_with(manifest, accounts)
                for _, document in ledger.batch_documents(manifest, batch)
            ]
        for document, series, pin in found:
            if document.account in accounts:
                bare = document.model_copy(update={"lines": (), "detail": None})
                filed[document.account].append(Filed(bare, series))
                if document.kind == "invoice":
                    pinned_at[document.number] = pin.position
    return filed, pinned_at
