"""The workspace's settings, as read from settings.yaml."""

import re
from decimal import Decimal
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import Discriminator, Field, Tag, field_validator

from tasador.model.base import Frozen, Stored, added
from tasador.model.ledger.cautions import Check
from tasador.model.ledger.series import YEAR, NumberPattern
from tasador.model.printing.language import Language, language_of
from tasador.model.printing.look import PdfSettings
from tasador.model.records.feeds import DateOrder, DecimalMark, Encoding, Feed

MOST_PAYMENT_DAYS = 999


class NumberFormat(Frozen):
    """How a series' numbers are written, and where it starts."""

    format: str = Field(max_length=60)
    """Text with {number} or {number:05} in it. With {year}, the year of issue, numbers restart yearly."""
    next: int = Field(default=1, ge=1, lt=10**18)
    """The first number to give, for a series that goes on from another system's."""

    @field_validator("format")
    @classmethod
    def _has_a_number(cls, text: str) -> str:
        NumberPattern.of_format(text.replace(YEAR, "2000"))
        if not text.isprintable() or text != text.strip():
            raise ValueError("expected one line of text, with no space at either end")
        return text


PrefixOrFormat = Annotated[
    Annotated[str, Tag("[prefix]")] | Annotated[NumberFormat, Tag("[format]")],
    Discriminator(lambda value: "[format]" if isinstance(value, dict | NumberFormat) else "[prefix]"),
]


class Series(Frozen):
    """The numbers of each kind of document: a prefix, as F in F-000001, or a format."""

    invoice: PrefixOrFormat = "F"
    credit_note: PrefixOrFormat = "NC"

    @field_validator("invoice", "credit_note", mode="before")
    @classmethod
    def _from_bare_format(cls, value: object) -> object:
        return {"format": value} if isinstance(value, str) and "{number" in value else value


class Settings(Stored):
    """The content of settings.yaml."""

    timezone: ZoneInfo
    """The zone of times that are written without an offset."""
    issuer: dict[str, str] = Field(default_factory=dict)
    """Who issues the documents: name, tax_id, address and whatever else they show."""
    language: Language = "es"
    language_from_tariff: bool = added(False, in_format=2)
    """Whether documents follow their tariff's country, unless `language` is given."""
    pdf: PdfSettings = added(PdfSettings(), in_format=2)
    series: Series = Series()
    payment_days: int | None = added(None, in_format=2, ge=0, le=MOST_PAYMENT_DAYS)
    """The days from an invoice's date to its due date. An accounts column of this name overrides it."""
    ubl: bool | tuple[str, ...] = added(False, in_format=2)
    """Whether documents are also written as UBL: all of them, or those in the listed currencies."""
    correction_periods: int = Field(default=3, ge=0)
    """How many earlier periods a close corrects."""
    stop_close_on: tuple[Check, ...] = added((), in_format=2)
    """The checks whose findings stop a close, instead of only being listed."""
    high_bill_factor: Decimal = added(Decimal(3), in_format=2, gt=1, le=1000)
    """How many times the period before an account's charges must exceed, for the check `high_bill`."""
    daily_spend_alert: Decimal | None = added(None, in_format=2, gt=0, lt=10**12)
    """The usage charges of one line in 24 hours, in its tariff's currency, above which an alert goes out."""
    live_quota_step: Decimal | None = added(None, in_format=3)
    """The share of a quota by which a line's item in the live table may lag. Without it, items are exact."""
    shards: Literal[1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096] = 8
    """How many ways large uploads and compaction split the lines."""
    date_order: DateOrder | None = None
    """The order of day and month in a file whose own dates do not show it."""
    decimal_mark: DecimalMark | None = None
    encoding: Encoding | None = None
    feeds: tuple[Feed, ...] = ()

    @field_validator("stop_close_on", mode="before")
    @classmethod
    def _as_list(cls, checks: object) -> object:
        return [name.strip() for name in checks.split(",") if name] if isinstance(checks, str) else checks

    @field_validator("shards", mode="before")
    @classmethod
    def _from_text(cls, shards: object) -> object:
        return int(shards) if isinstance(shards, str) and shards.isdecimal() else shards

    @field_validator("live_quota_step", mode="before")
    @classmethod
    def _as_share(cls, step: object) -> object:
        if step is None:
            return None
        found = re.fullmatch(r"([0-9]*\.?[0-9]+)\s*(%?)", str(step).strip())
        share = Decimal(found[1]) / (100 if found[2] else 1) if found else 0
        # A bare 1 could be meant as 1%.
        if not found or not 0 < share <= 1 or (share == 1 and not found[2]):
            raise ValueError("expected a share above 0% and up to 100%, such as 10%")
        return share

    def language_for(self, country: str) -> Language:
        """The language of documents on a tariff of this country, for accounts that choose none."""
        follows = self.language_from_tariff and "language" not in self.model_fields_set
        return language_of(country) if follows and country else self.language

    @field_validator("ubl", mode="before")
    @classmethod
    def _a_switch_or_currencies(cls, value: object) -> object:
        if str(value).lower() in ("true", "false", "yes", "no", "on", "off"):
            return value
        codes = [str(code).upper() for code in (value if isinstance(value, list | tuple) else [value])]
        if not all(len(code) == 3 and code.isalpha() for code in codes):
            raise ValueError("expected true, false or a list of currencies such as [EUR]")
        return codes

    def wants_ubl(self, currency: str) -> bool:
        return self.ubl if isinstance(self.ubl, bool) else currency in self.ubl

    def feed_for(self, key: str) -> Feed:
        """The first feed that matches an inbox key, or a plain one; workspace settings fill its gaps."""
        feed = next((feed for feed in self.feeds if feed.matches(key)), None) or Feed(path="")
        shared = ("timezone", "date_order", "decimal_mark", "encoding")
        return feed.model_copy(update={name: getattr(feed, name) or getattr(self, name) for name in shared})
