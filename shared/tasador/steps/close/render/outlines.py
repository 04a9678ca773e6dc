"""Reads a close's drafts without the parts that cost most to parse, for whoever needs only their totals."""

from pydantic import ConfigDict, Field

from tasador.model.base import Frozen
from tasador.model.document import Document
from tasador.model.ledger.books import Draft, InvoiceRef
from tasador.model.ledger.manifest import Drafts, Manifest
from tasador.model.statement import DocumentLine, Notice
from tasador.storage.ledger import Ledger


class _Partial(Frozen):
    model_config = ConfigDict(extra="ignore")


class _Totals(Document):
    model_config = ConfigDict(extra="ignore")

    lines: tuple[DocumentLine, ...] = Field(default=(), validation_alias="never stored")


class _Outline(_Partial):
    name: str
    document: _Totals
    cites: tuple[InvoiceRef, ...] = ()


class _Outlines(_Partial):
    drafts: tuple[_Outline, ...]


class _Notices(_Partial):
    notices: tuple[Notice, ...]


class OutlineLedger(Ledger):
    """A ledger whose closes' documents have no lines and no detail."""

    def drafts(self, digest: str) -> Drafts:
        outlines = _Outlines.model_validate_json(self.objects.read(digest)).drafts
        drafts = tuple(Draft.model_construct(**vars(outline)) for outline in outlines)
        return Drafts.model_construct(drafts=drafts, notices=())


def notices_of(ledger: Ledger, manifest: Manifest, batch: int) -> tuple[Notice, ...]:
    return _Notices.model_validate_json(ledger.objects.read(manifest.batches[batch].drafts)).notices
