"""The differences in closed bills, largest first."""

import heapq
from pathlib import Path

from worker.cli.render.terminal import note, print_table, say
from worker.operations.corrections.amendments.amend import AmendmentResult, BillAmendment, LeftOut

_SHOWN = 20


class AmendmentListing:
    """Keeps only as many of an amendment's items as a screen can show."""

    def __init__(self) -> None:
        self._largest: list[BillAmendment] = []
        self._left_out: list[LeftOut] = []

    def add(self, item: BillAmendment | LeftOut) -> None:
        if isinstance(item, BillAmendment):
            self._largest = heapq.nlargest(_SHOWN, [*self._largest, item], lambda own: abs(own.delta))
        elif len(self._left_out) < _SHOWN:
            self._left_out.append(item)

    def show(self, result: AmendmentResult) -> None:
        counts = f"Closed bills rated again: {result.examined:,}. Those that differ: {result.bills:,}"
        sums = f", by {result.delta:+,} yen in all ({result.up:+,} and {result.down:+,})" * bool(result.bills)
        say(f"{counts}{sums}." + f" Waived: {result.waived:,} yen." * bool(result.waived), "bold")
        if self._largest:
            say()
            rows = [
                (x.bill_id, x.customer_id, f"{x.charged:,}", f"{x.adjusted:+,}", f"{x.total:,}", f"{x.delta:+,}")
                for x in self._largest
            ]
            print_table(["Bill", "Customer", ">Charged", ">Adjusted before", ">Should be", ">Difference"], rows)
            if result.bills > len({own.bill_id for own in self._largest}):
                say("These are the largest; --json lists them all.")
        if self._left_out:
            say()
            print_table(["Left out", "Why"], [(own.supply_point, own.message) for own in self._left_out])

    @staticmethod
    def note_next_step(result: AmendmentResult, out: Path | None) -> None:
        if result.left_out:
            note(f"Supply points that were left out, and are not put right: {result.left_out:,}.")
        if result.passed_over:
            note(f"Events for no closed day, which were passed over: {result.passed_over:,}. Use `ryokin send`.")
        if result.adjustments and out:
            note(f"Adjustments written: {result.adjustments:,}. Nothing was sent; `ryokin send {out}` does that.")
        elif result.adjustments:
            note("Nothing was written. Add --out FILE.jsonl for the adjustments.")
        elif out:
            note(f"There is nothing to send, so {out} is empty.")
