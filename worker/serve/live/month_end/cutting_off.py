"""Previewing a cut-off, and carrying it out under an operator's name."""

import asyncio
import uuid

from contracts_schema.wording import Message, shown
from worker.failure import Failure, UsageError
from worker.operations.month_end.cutoffs import read_cutoffs
from worker.operations.upkeep.cutoff import (
    CutoffPreview,
    CutoffResult,
    cut_off_month,
    preview_cutoff,
    refuse_lost_charges,
)
from worker.serve.live.actions import Conflict, amend_record, record
from worker.serve.live.lanes import Lanes
from worker.serve.view.database import Database
from worker.streaming.kafka.cluster import Cluster


class CuttingOff:
    def __init__(self, database: Database, lanes: Lanes) -> None:
        self._database, self._lanes = database, lanes

    async def preview(self, month: str) -> CutoffPreview:
        return await self._lanes.reports.run_in_turn(lambda cluster: preview_cutoff(cluster, month))

    async def confirm(self, name: str, month: str, confirmed_month: str) -> CutoffResult:
        """End the month and all before it. A request that is repeated ends nothing more, and is recorded once."""
        if confirmed_month != month:
            raise UsageError(Message("cutoff.not_confirmed", value=shown(confirmed_month), month=month))
        return await self._lanes.cutoffs.run_in_turn(lambda cluster: self._cut_off(cluster, name, month))

    async def _cut_off(self, cluster: Cluster, name: str, month: str) -> CutoffResult:
        if (await read_cutoffs(cluster)).is_cut_off(month):
            return CutoffResult(month, {})
        preview = await preview_cutoff(cluster, month)
        try:
            refuse_lost_charges(preview.bills_to_repair, month)
        except Failure as failure:  # Trying again would not help.
            raise Conflict(failure.why) from None
        # The name is recorded first, because the workers may end the month even if this server dies.
        action_id = uuid.uuid4().hex
        await asyncio.to_thread(record, self._database, name, "cutoff_unconfirmed", month, action_id)
        try:
            result = await cut_off_month(cluster, month)
        except Exception:
            cutoffs = await read_cutoffs(cluster)
            if month > (cutoffs.unfinished or cutoffs.last_month or ""):  # No worker was told to end the month.
                await asyncio.to_thread(amend_record, self._database, action_id, None)
            raise
        await asyncio.to_thread(amend_record, self._database, action_id, "cutoff")
        return result
