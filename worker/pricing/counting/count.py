"""The terms that change a charge's quantity before it is priced, each with the step that says so on the line."""

from decimal import Decimal

from contracts_schema.lines import WorkingStep
from worker.pricing.amounts import YEN, Rounder, in_yen
from worker.pricing.calendar import Split
from worker.pricing.counting.window import Window
from worker.pricing.lines.facts import SegmentFacts
from worker.pricing.lines.line import NO_STEPS, BilledUse, Counter, PricedLine, Rule, Working
from worker.pricing.lines.quantities import Measure, Measured, earlier_lines


class Count:
    """Counts kWh or yen, and keeps to a window. Some kWh may first be left out.

    Yen may first lose their tax, and be rounded last.
    """

    def __init__(
        self,
        whole: Measure,
        window: Window | None,
        *,
        prorates: bool,
        season: Split | None = None,
        counter: Counter | None = None,
        lines: tuple[frozenset[str], frozenset[str]] | None = None,
        tax_percent: Decimal | None = None,
        rounder: Rounder | None = None,
    ) -> None:
        """`lines` are the names in `of` and in `but`, where the quantity is yen.

        A `counter` gives a segment's kWh in place of `whole`, which then serves only a period of several segments.
        With a `season`, the window is as wide as the share of the days that its first part has.
        """
        self._counter, self._season = counter, season
        self._whole, self._window, self._prorates, self._rounder = whole, window, prorates, rounder
        self._lines, self._tax_percent = lines and earlier_lines(*lines), tax_percent

    def measure(self, segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> Measured:
        counted = self._counted(segment, use, lines)[0]
        return counted, counted, YEN if self._lines else 1

    def explaining(self, rule: Rule) -> Rule:
        """Return the rule with the steps of the count at the head of the working of each line that it adds."""

        def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
            first, steps = len(lines), self._counted(segment, use, lines)[1]
            rule(segment, use, lines)
            explain(lines[first:], steps)

        return add

    def _counted(self, segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> tuple[int, Working]:
        if self._counter and use.kwh_by_role is None:
            counted, steps = self._counter(segment, use)
        else:
            counted, steps = self._whole(segment, use, lines)[1], NO_STEPS
        if self._lines and (percent := self._tax_percent):
            with_tax = self._lines(segment, use, [line for line in lines if line.heading.tax == "included"])[1]
            top, bottom = percent.as_integer_ratio()
            if tax := min(with_tax * top // (100 * bottom + top), counted) // YEN * YEN:
                steps += (WorkingStep("before_tax", yen=in_yen(tax), quantity=in_yen(counted), percent=percent),)
                counted -= tax
        if self._window:
            share = segment.share if self._prorates else None
            if self._season and (days := dict(segment.split_days)[self._season][0]) != segment.days:
                share = days, share[1] if share else segment.days
            counted, own = self._window.cut(counted, use.kwh, share, segment.size, is_yen=self._lines is not None)
            steps += own
        if (rounder := self._rounder) and (rounded := rounder.of(counted)) != counted:
            steps += (WorkingStep("round_quantity", rounder.way, rounder.to, quantity=in_yen(counted)),)
            counted = rounded
        return counted, steps


def explain(lines: list[PricedLine], steps: Working) -> None:
    """Put the steps at the head of each line's working."""
    for line in lines:
        line.working = steps + line.working


def by_the_day(rule: Rule) -> Rule:
    """Return the rule with a step on each line whose quantity is a size times days, to say how many days."""

    def add(segment: SegmentFacts, use: BilledUse, lines: list[PricedLine]) -> None:
        first = len(lines)
        rule(segment, use, lines)
        own = [line for line in lines[first:] if line.heading.unit != "day"]
        explain(own, (WorkingStep("size_days", quantity=Decimal(segment.days)),))

    return add
