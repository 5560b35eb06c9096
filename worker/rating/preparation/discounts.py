"""What there is to say about the discounts (割引) that a period's contracts opt into."""
# mypyc: compile

from contracts_schema import Notice
from contracts_schema.wording import Message
from worker.rating.period import Period
from worker.rating.preparation.segments import Segment


def changed_discounts(period: Period, segments: list[Segment]) -> tuple[str, ...]:
    """Return the discounts that come once a bill, and that the customer had on only some of the period's days."""
    taken = [
        segment.version.discounts_once.intersection(stretch.discounts)
        for segment in segments
        for stretch in period.stretches
        if stretch.start < segment.end and segment.start < stretch.end
    ]
    return tuple(sorted(set.union(*taken) - set.intersection(*taken)))


def discount_warnings(segments: list[Segment]) -> list[Notice]:
    """Warn of each discount that the contract lists on its last day on a plan, and that can bring nothing."""
    warnings = []
    for last in {segment.plan: segment for segment in segments}.values():
        version = last.version
        for name in last.closing.discounts:
            if name not in version.discounts:
                message = Message("rating.discount_not_offered", plan=last.plan.id, version=version.name, discount=name)
                warnings.append(Notice.of("discount_not_offered", message))
            elif name in version.discounts_by_kva and name not in dict(last.closing.discount_kva):
                message = Message("rating.discount_kva_missing", discount=name)
                warnings.append(Notice.of("discount_kva_missing", message))
    return list(dict.fromkeys(warnings))
