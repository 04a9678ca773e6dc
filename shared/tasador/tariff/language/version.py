"""A tariff as it stands from one date on."""

import unicodedata
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, StringConstraints, model_validator

from tasador.model.base import Frozen
from tasador.model.statement import Tax, TaxCategory
from tasador.tariff.language.deck_layout import DeckLayout
from tasador.tariff.language.discounts import Discount
from tasador.tariff.language.match import Match
from tasador.tariff.language.params import Param
from tasador.tariff.language.places import Holidays, Numbering, Schedule, Zone
from tasador.tariff.language.products import Product
from tasador.tariff.language.rates import Rate
from tasador.tariff.language.rule import Rule, satisfies
from tasador.tariff.language.values import Day, Length, Many, Percent, Selector, Units, When


class TaxRule(Frozen):
    """One tax of a tax class."""

    name: str
    """The tax's name on documents, such as `IVA`."""
    rate: Percent
    """The percentage of the tax's `base`."""
    base: Literal["stacked", "net"] = "stacked"
    """What the tax is a percentage of: the charge plus the earlier taxes of the class (`stacked`), or the
    charge alone (`net`)."""
    category: TaxCategory = "standard"
    """Says on documents that the charge is `exempt` from the tax, or that the customer accounts for it
    (`reverse_charge`). Both need a `rate` of 0% and a `mention`."""
    mention: str = ""
    """Legal wording that is printed on every document with this tax, such as the ground of an exemption."""
    when: When = Field(default_factory=dict)
    """The tax applies only if the account's parameters have these values at the end of the period."""

    @model_validator(mode="after")
    def _gives_its_ground(self) -> Self:
        if self.category != "standard" and (self.rate or not self.mention.strip()):
            raise ValueError(f"category {self.category} needs rate: 0% and its legal `mention`")
        return self


class Rounding(Frozen):
    """How usage prices are rounded. Rates that are `exact` or depend on a total are exempt."""

    per_second_decimals: int | None = Field(default=None, ge=0, le=8)
    """A price for time is turned into a price per second and rounded half up to this many decimals before it
    is multiplied. Prices for bytes and events are unaffected."""
    record_decimals: int | None = Field(default=None, ge=0, le=8)
    """Each record's amount, in each layer, is rounded to this many decimals. Without it a rate's records add
    up exactly."""
    record_mode: Literal["half_up", "up", "down"] = "half_up"
    """How a record is rounded to `record_decimals`: to the nearest, `up` (away from zero) or `down`."""

    @model_validator(mode="after")
    def _has_decimals(self) -> Self:
        if self.record_mode != "half_up" and self.record_decimals is None:
            raise ValueError("record_mode needs record_decimals")
        return self


class Structures(Frozen):
    """Makes an account's main products share one `structure`, which its first activation fixes."""

    param: str
    """The account parameter whose value names the structure. Setting it before the first activation chooses
    the structure, and setting it later changes it."""
    notice_months: int = Field(ge=0)
    """How many months after the order a change of structure takes effect. Cycles of the old structure then
    run out and do not renew."""


class Watch(Rule):
    """Lists the lines whose records of a period cross every threshold given. It changes no bill."""

    service: Many[Literal["voice", "video", "sms", "mms", "data"]]
    """The services whose records are added together."""
    outgoing_from: Units | None = None
    """The least outgoing quantity, unrounded. Its unit says what is counted: time, bytes, or records for
    `events`. Without it, one outgoing record is enough."""
    incoming_up_to: Percent | None = None
    """The most incoming quantity, as a share of the outgoing."""
    distinct_peers_from: int | None = Field(default=None, gt=0)
    """The least number of different peers of outgoing records."""


class Version(Frozen):
    """A whole tariff as it stands from one date on. These are the top-level fields of its files."""

    format: Literal["1"] = "1"
    """The edition of the tariff language. There is only one so far."""
    name: str
    """The tariff's title, for people. Accounts refer to a tariff by the name of its folder."""
    currency: Annotated[str, StringConstraints(pattern=r"^[A-Z]{3}$")]
    """The ISO 4217 code of every amount, such as `EUR`. It gives the decimals of documents' totals. A later
    version cannot change it."""
    timezone: ZoneInfo
    """The IANA zone in which periods, days and bands start and end, such as `Europe/Madrid`. A later version
    cannot change it."""
    example_prices: bool = False
    """Marks every document as made with example prices. It changes no amount."""
    valid_from: Day | None = None
    """The version takes effect at the local midnight that starts this day. The first version may leave it
    out; if it gives one, earlier usage is held."""
    published: Day | None = None
    """The day on which the version was announced. It is only checked against `notice_days`, and the next
    version does not inherit it."""
    notice_days: Length | None = None
    """The next version, if it raises a price or lowers an allowance or a discount, must start at least this
    many days after it is `published`. Otherwise the tariff does not load."""
    numbering: Numbering
    """How the home country's numbers are written. A later version cannot change it."""
    national_roaming: Literal["apart", "home"] = "apart"
    """How to treat a record whose `visited` is the tariff's own country. With `apart` it matches only
    `roaming: national`; with `home` it is priced as if it had no `visited`."""
    ignored_in_names: Many[str] = ()
    """Words and marks that an order may add to a product's name or leave out of it, as long as only one
    product then fits."""
    taxes: dict[str, Many[TaxRule]]
    """The tax classes by name. Each is a list of taxes. A rule with no `tax` uses the class `standard`. An
    account's `tax_class` takes the place of every class that levies a tax."""
    tax_included: bool = False
    """Every price and amount includes its taxes, unless its rule says otherwise. A document's total is then
    the sum of the advertised amounts, rounded once."""
    rounding: Rounding = Rounding()
    """Rounding of usage prices. Without it usage adds up exactly, and only the document line is rounded."""
    params: dict[str, Param] = Field(default_factory=dict)
    """The parameters that orders may set, by name. A line's value wins over its account's, and that over the
    default."""
    holidays: Holidays = Holidays()
    """The days that schedules treat as `holiday`."""
    schedules: dict[str, Schedule] = Field(default_factory=dict)
    """Divisions of the week into time bands, by name. A rate uses one in `schedule`, and a match in
    `during`."""
    zones: dict[str, dict[str, Zone]] = Field(default_factory=dict)
    """Maps of destinations by name, each holding its zones by name. A match names a whole map as `MAP`, and
    one zone as `MAP.ZONE`."""
    decks: dict[str, str] = Field(default_factory=dict)
    """The CSV or xlsx file of each rate deck, by name. It needs a prefix and a price, under these names or
    under those that carriers use."""
    deck_layouts: dict[str, DeckLayout] = Field(default_factory=dict)
    """How to read each deck that needs settings, by the deck's name."""
    sheets: dict[str, tuple[Rate, ...]] = Field(default_factory=dict)
    """Lists of rates that products can share, by name. A sheet applies only to the products that name it in
    their own `sheets`."""
    products: dict[str, Product]
    """Everything that can be ordered, by id. A later version cannot remove a product, only mark it
    `withdrawn`."""
    discounts: tuple[Discount, ...] = ()
    """Discounts that every account on the tariff has, whatever it orders."""
    structures: Structures | None = None
    """Keeps all of an account's main products in one family. Only the last version's value is used."""
    bound: Many[Literal["cell", "imei"]] = ()
    """Record fields that must equal a value of the line's parameter of the same name, where the line has one.
    Other traffic puts the line's state at suspended, until `resume` or an order that gives the parameter.
    That traffic is still billed, and the suspension counts in fees and measures as one by order does."""
    watch: tuple[Watch, ...] = ()
    """Thresholds for unusual traffic. The close lists the lines that cross them, and no bill changes."""

    @property
    def label(self) -> str:
        """Names the version on documents: its `valid_from`, or nothing if it has none."""
        return str(self.valid_from or "")

    @cached_property
    def rates(self) -> dict[str, Rate]:
        return {rate.id: rate for sheet in self.sheets.values() for rate in sheet}

    @cached_property
    def defaults(self) -> dict[str, str]:
        """Each default, spelled as an order's value would be."""
        return {name: p.clean(p.default) for name, p in self.params.items() if p.default is not None}

    @cached_property
    def has_advances(self) -> bool:
        return any(fee.in_advance for product in self.products.values() for fee in product.fees)

    @cached_property
    def has_exit_fees(self) -> bool:
        return any(fee.every == "period_left" for product in self.products.values() for fee in product.fees)

    @property
    def has_commitments(self) -> bool:
        return bool(self.source_params)

    @cached_property
    def source_params(self) -> list[str]:
        """The parameters by which a new line takes committed units from another."""
        return sorted({p.commitment.source_param for p in self.products.values() if p.commitment})

    @cached_property
    def line_measures(self) -> list[Selector]:
        """The `measure` of each rate whose tiers go by the line.

        Usage that one selects is totalled by line.
        """
        tiers = (rate.tiers for rate in self.rates.values() if rate.tiers and rate.tiers.of == "line")
        return [table.measure for table in tiers if table.measure]

    @cached_property
    def _by_name(self) -> dict[str, Product]:
        return {fold(name): p for p in self.products.values() for name in (p.id, p.name, *p.aliases)}

    def product_named(self, name: str) -> Product | None:
        """The product that an order means by this id, name or alias; None if there is none, or several."""
        if product := self._by_name.get(fold(name)):
            return product
        alike = self._by_bare_name.get(self._bare(fold(name)), set())
        return self.products[min(alike)] if len(alike) == 1 else None

    def candidates(self, name: str) -> list[Product]:
        """The product with this name, followed by those that its `instead` lists."""
        product = self.product_named(name)
        return [product, *(self.products[other] for other in product.instead)] if product else []

    @cached_property
    def _by_bare_name(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for key, product in self.products.items():
            for name in (product.id, product.name, *product.aliases):
                found.setdefault(self._bare(fold(name)), set()).add(key)
        return found

    def _bare(self, folded: str) -> str:
        for ignored in sorted(map(fold, self.ignored_in_names), key=len, reverse=True):
            folded = folded.replace(ignored, "")
        return folded

    def includes_tax(self, own: bool | None) -> bool:
        """Whether the amounts of a rule include tax, given the rule's `own` field `tax_included`."""
        return self.tax_included if own is None else own

    def tax_stack(self, tax_class: str, params: Mapping[str, str]) -> tuple[Tax, ...]:
        """The taxes of a class that apply under these parameters, in the order in which they are added."""
        rules = (tax for tax in self.taxes[tax_class] if satisfies(params, tax.when))
        return tuple(
            Tax(
                name=tax.name,
                rate=tax.rate,
                on_net=place > 0 and tax.base == "net",
                category=tax.category,
                mention=tax.mention,
            )
            for place, tax in enumerate(rules)
        )

    def matches(self) -> Iterator[Match]:
        for rate in self.rates.values():
            yield from rate.match
        for product in self.products.values():
            for allowance in product.allowances:
                yield from allowance.match


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A product's name without what people type differently: case, accents and spacing."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter) and not letter.isspace())
