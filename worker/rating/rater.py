"""Rating under one catalog and the current prices, remembering what many bills have in common.

Thousands of bills share a period and terms, so each `Sheet` is prepared once. Billed kWh are whole, so bills with one
`Pricing` often have the very same lines, which are worked out and encoded once.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from hashlib import blake2b

import msgspec
from msgspec import Raw, Struct

from contracts_schema import Line, Notice, Wait, encode
from contracts_schema.checks import MICRO
from contracts_schema.months import add_months, day_in
from worker.exact import half_up
from worker.market import Market
from worker.rating.itemise import itemise, usage_warnings
from worker.rating.period import Period, Terms
from worker.rating.pricing import Pricing
from worker.rating.sheet import Sheet, prepare
from worker.rating.size import check_eligible, round_size
from worker.rating.usage import Meter, Usage, share_out
from worker.tariffs import Catalog

# Together about 100 MB when full. A full cache is emptied: cheaper than tracking each entry's last use.
_MAX_SHEETS = 10_000
_MAX_FIGURES = 50_000


class Figures(Struct, frozen=True, gc=False):
    lines_json: Raw
    digest: bytes
    total: int
    tax_included: int
    warnings: tuple[Notice, ...]

    @property
    def lines(self) -> list[Line]:
        return msgspec.json.decode(self.lines_json, type=list[Line])


class Rating(Struct, gc=False):
    """Final only with no `waits`. `figures` is None where not even an estimate is possible."""

    sheet: Sheet
    kwh: int | None
    figures: Figures | None
    waits: tuple[Wait, ...]
    warnings: tuple[Notice, ...]


class Rater:
    def __init__(self, catalog: Catalog, market: Market) -> None:
        self.catalog = catalog
        self.market = market
        self._generation = market.generation
        self._round = half_up if catalog.rules.kwh_rounding == "half_up" else int
        self._no_use_is_billed = catalog.rules.no_use == "billed"
        self._eligible: set[tuple[Terms, tuple[str, ...]]] = set()
        self._sheets: dict[object, tuple[Sheet, dict[object, Figures]]] = {}
        self._figures: dict[Pricing | None, dict[object, Figures]] = {}
        self._figure_count = 0

    def check_eligible(self, terms: Terms, discounts: tuple[str, ...]) -> None:
        """Raises `Refusal` unless the catalog offers these terms."""
        if (terms, discounts) not in self._eligible:
            check_eligible(terms, discounts, self.catalog)
            if len(self._eligible) < _MAX_SHEETS:
                self._eligible.add((terms, discounts))

    def measures_demand(self, plans: Sequence[str]) -> bool:
        return any(plan in self.catalog.plans and self.catalog.plans[plan].size.unit == "demand" for plan in plans)

    def rate(self, period: Period, usage: Usage | None) -> Rating:
        """With no usage at all, only what the period waits for."""
        if self._generation != self.market.generation:
            self._generation = self.market.generation
            self._sheets.clear()
        sheet, known = self._sheets.get(period) or self._prepare(period, period)
        if usage is None:
            return Rating(sheet, None, None, sheet.waits, sheet.warnings)

        kwh = self._round(usage.kwh)
        meter = _measuring(usage, period) if sheet.splits_kwh else None
        if sheet.needs_half_hours and meter is None:
            wait = Wait("half_hours", f"{sheet.plan} is priced from half-hours, and some of this period's are missing")
            return Rating(sheet, kwh, None, (wait, *sheet.waits), sheet.warnings)
        if sheet.demand_periods is not None and meter:
            kw = self._demand(period, sheet, usage, meter)
            sheet, known = self._sheets.get((period, kw)) or self._prepare((period, kw), period, kw)
        if sheet.pricing is None:
            return Rating(sheet, kwh, None, sheet.waits, sheet.warnings)

        unused = not kwh and (self._no_use_is_billed or not usage.kwh)
        uses = share_out(kwh, sheet.segments, usage.summer_kwh, meter)
        figures = known.get((uses, unused))
        if figures is None:
            lines, total, tax = itemise(sheet.pricing, uses, unused=unused)
            text = encode(lines)
            digest = blake2b(text, digest_size=12).digest()
            figures = Figures(Raw(text), digest, total, tax, tuple(usage_warnings(sheet.pricing, uses)))
            known[uses, unused] = figures
            self._figure_count += 1
            if self._figure_count > _MAX_FIGURES:
                self._forget()
        warnings = sheet.warnings + figures.warnings
        if usage.summer_kwh is not None and uses[0].parts and abs(uses[0].parts[0] - usage.summer_kwh) > 1:
            why = "has several segments" if len(uses) > 1 else "is not divided between two seasons"
            warnings += (Notice("summer_kwh_ignored", f"summer_kwh: {usage.summer_kwh} is unused: the period {why}"),)
        return Rating(sheet, kwh, figures, sheet.waits, warnings)

    def _prepare(
        self, key: object, period: Period, demand_kw: Decimal | None = None
    ) -> tuple[Sheet, dict[object, Figures]]:
        if len(self._sheets) >= _MAX_SHEETS or len(self._figures) >= _MAX_SHEETS:
            self._forget()
        sheet = prepare(period, self.catalog, self.market, demand_kw)
        self._sheets[key] = entry = (sheet, self._figures.setdefault(sheet.pricing, {}))
        return entry

    def _forget(self) -> None:
        self._sheets.clear()
        self._figures.clear()
        self._figure_count = 0

    def _demand(self, period: Period, sheet: Sheet, usage: Usage, meter: Meter) -> Decimal:
        """実量制: twice the largest half-hour of this period and the past ones, since the customer's supply began."""
        since = period.start
        if sheet.demand_periods:
            since = min(since, day_in(add_months(sheet.bill_month, -1 - sheet.demand_periods), period.reading_day))
        peak = meter.peak(max(since, usage.supply_start), period.end)
        return round_size(Fraction(2 * peak, MICRO), self.catalog.rules)


def _measuring(usage: Usage, period: Period) -> Meter | None:
    """The half-hours split a reading only where the period has all of them."""
    meter = usage.meter
    return meter if meter and (usage.from_half_hours or meter.has_all(period.start, period.end)) else None
