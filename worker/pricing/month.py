"""What a charge may ask about its version and its bill month while it is being resolved into a rule."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Protocol

from contracts_schema import FuelBasis
from contracts_schema.lines import TaxTreatment
from contracts_schema.wording import Message
from worker.pricing.amounts import Rounder
from worker.pricing.calendar import Hours, Split
from worker.pricing.fields import Amount, CatalogTable, Name, Text, Whole
from worker.pricing.lines.facts import LineHeading
from worker.pricing.own_terms import OwnTerms


class FuelTerm(CatalogTable):
    """A `fuel_formula`, rounded on its own. `cap` is this plan's limit on the average fuel price."""

    formula: Name
    cap: Whole | None = None


class Device(CatalogTable):
    """A class of lamp or small device. Fuel, relief and the surcharge take each to use `kwh` a month (みなし電力量)."""

    id: Name
    label: Text
    kwh: Amount


class VersionFacts(NamedTuple):
    """The facts of a plan's version that are the same in every month."""

    size_unit: str
    tax: TaxTreatment
    """The treatment of a charge that does not give its own."""
    block_kwh: int
    """The width of the version's flat first tier, or 0."""
    bands: Split | None
    price_adjustments: frozenset[str]
    """The names of its fuel, relief and procurement charges, which a minimum replaces unless it says otherwise."""
    heading: Callable[..., LineHeading]
    """Makes a `LineHeading`. Rating gives one that returns the same object for the same arguments in every month."""
    tax_percent: Decimal
    """The rate that its prices were printed under."""
    devices: tuple[Device, ...] = ()
    counts_as_kw: Decimal | None = None
    """The kW of every contract, on a plan with no size."""


class MissingPriceError(Exception):
    """A charge turned out to apply to a bill, and the catalog has no price for it."""

    def __init__(self, why: Message) -> None:
        super().__init__(why)
        self.why = why


class BillMonth(Protocol):
    """A bill month's prices. A price that is missing becomes a wait of the bill's, and is None or a stand-in here."""

    facts: VersionFacts
    own: OwnTerms
    bill_month: str
    reads_on_the_first: bool
    surcharge_rounding: Rounder | None

    def surcharge(self) -> Decimal | None: ...

    def relief(self) -> Decimal: ...

    def fuel(self, terms: Sequence[FuelTerm], *, with_block: bool) -> FuelBasis | None: ...

    def spot_mean(self, area: str | None, month: str, first_day: int, months: int, hours: Hours) -> Fraction | None: ...

    def lacks(self, message: Message) -> None:
        """Make the bill wait for something that the catalog lacks."""
