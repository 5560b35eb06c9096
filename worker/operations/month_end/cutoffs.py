"""Which posting months (計上月) of a deployment are cut off, and what each came to at that moment."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from contracts_schema.wording import Message
from worker.failure import Failure
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.topics.messages import CutoffCommand, CutoffRecord, RecordedTotals
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import Shared, read_shared

__all__ = ["Cutoffs", "NotCutOff", "RecordedTotals", "cutoffs_in", "read_cutoffs"]


class NotCutOff(Failure):
    """The month's figures may still change."""


class Cutoffs(NamedTuple):
    """A month counts as cut off only once every partition has ended it and its totals are recorded.

    Read this before `charges`. Every charge of a month that it calls cut off is then on that topic.
    """

    records: Sequence[CutoffRecord] = ()
    """The cut-offs that have finished, oldest first."""
    unfinished: str | None = None
    """The month of a cut-off that is running, or that was stopped and must be run again."""

    @property
    def last_month(self) -> str | None:
        """Return the latest month that is cut off. All the months before it are cut off too."""
        return self.records[-1].month if self.records else None

    def is_cut_off(self, month: str) -> bool:
        return month <= (self.last_month or "")

    def require(self, month: str) -> None:
        """Raise `NotCutOff` unless the month is cut off."""
        if month <= (self.unfinished or "") and not self.is_cut_off(month):
            raise NotCutOff(Message("cutoff.unfinished", month=self.unfinished))
        if not self.is_cut_off(month):
            raise NotCutOff(Message("cutoff.not_yet", month=month))

    def ended_at(self, month: str) -> dt.datetime | None:
        """Return when the month's cut-off was recorded. A restore from an older backup records it again, later."""
        return next((record.ended_at for record in self.records if month <= record.month), None)

    def totals(self, month: str) -> RecordedTotals | None:
        """Return what the month came to when it was cut off, or None if it is open."""
        record = next((record for record in self.records if month <= record.month), None)
        return record.totals.get(month, RecordedTotals()) if record else None

    def has_moved(self, month: str, delta: int, tax_delta: int, untaxed_delta: int) -> bool:
        """Say whether these sums of a cut-off month's charges differ from the recorded ones, as after a loss."""
        was = self.totals(month)
        return was is not None and (was.delta, was.tax_delta, was.untaxed_delta) != (delta, tax_delta, untaxed_delta)


def cutoffs_in(shared: Shared) -> Cutoffs:
    """Return the cut-offs among the `commands` that have been read."""
    asked = max((command.month for _, command in shared.commands if isinstance(command, CutoffCommand)), default="")
    return Cutoffs(tuple(shared.cutoffs), asked if asked > shared.cut_off else None)


async def read_cutoffs(cluster: Cluster) -> Cutoffs:
    await partitions_of(cluster, "commands")
    return cutoffs_in(await read_shared(cluster, ["commands"]))
