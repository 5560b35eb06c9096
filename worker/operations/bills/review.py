"""The review queue: finding held bills, and approving them."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from contracts_schema import Approval
from worker.checks import all_checks
from worker.ledger import RESTORED, is_under, only_supply_points
from worker.operations.bills.holds import Hold, hold_in
from worker.operations.inputs.feed import feed, record_for
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.questions.asking import ask
from worker.streaming.questions.messages import Holds


class HoldFilter(NamedTuple):
    """Which held bills are meant. `plan` may be a prefix such as tokyo/m, and the months are inclusive."""

    check: str | None = None
    plan: str | None = None
    supply_point: str | None = None
    customer_id: str | None = None
    first_month: str | None = None
    last_month: str | None = None
    bill_ids: frozenset[str] = frozenset()

    def fits(self, hold: Hold) -> bool:
        return (
            self.check in (None, *hold.check_ids)
            and self.supply_point in (None, hold.supply_point)
            and (self.customer_id is None or self.customer_id.strip() == (hold.customer_id or "").strip())
            and (self.plan is None or is_under(hold.plan, self.plan))
            and (self.first_month or "") <= (hold.bill_month or "") <= (self.last_month or "9")
            and (not self.bill_ids or hold.bill_id in self.bill_ids)
        )

    def supply_points(self) -> Collection[str]:
        """Return the supply points to ask about. None at all stands for every one."""
        return [self.supply_point] if self.supply_point else {bill_id[:22] for bill_id in self.bill_ids}


def check_ids() -> list[str]:
    """Return the ID of everything that can hold a bill."""
    return [*all_checks(), RESTORED]


async def find_holds(cluster: Cluster, wanted: HoldFilter) -> list[Hold]:
    """Return the held bills that fit the filter, those with the most yen at stake first."""
    points, found = wanted.supply_points(), dict[str, Hold]()
    async for _, items in ask(cluster, Holds(list(points)), points, only_supply_points(points)):
        # A bill that two checks hold is in the answer twice.
        found |= {hold.bill_id: hold for hold in map(hold_in, items) if hold and wanted.fits(hold)}
    return sorted(found.values(), key=lambda hold: (-abs(hold.at_stake or 0), hold.bill_id))


async def send_approvals(cluster: Cluster, approvals: Iterable[Approval]) -> None:
    """Publish approvals that `Hold.approval` made. Each charge follows when a worker has taken its approval."""
    await feed(cluster, map(record_for, approvals))
