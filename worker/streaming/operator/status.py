"""How the system stands."""

import asyncio
import datetime as dt
from collections import Counter
from decimal import Decimal
from typing import Any

import msgspec

from contracts_schema import JST
from worker.ledger import HOLD
from worker.ledger.restoring import HALF_HOURS
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.operator.reads import input_status, risky_settings, running_workers
from worker.streaming.questions.asking import ask, type_of
from worker.streaming.questions.messages import Late, Prices, Standing, Status

_decode_late = msgspec.json.Decoder(Late).decode


async def read_status(cluster: Cluster, due_before: dt.date) -> dict[str, Any]:
    parts, overdue, prices = dict[int, Standing](), list[Late](), dict[str, Any]()
    async for number, items in ask(cluster, Status(due_before), keep=lambda key: key[:2] not in HALF_HOURS):
        for item in items:
            match type_of(item):
                case "late":
                    overdue.append(_decode_late(item))
                case "standing":
                    parts[number] = msgspec.json.decode(item, type=Standing)
                case _:
                    prices = msgspec.to_builtins(
                        msgspec.json.decode(item, type=Prices), builtin_types=(Decimal, dt.datetime)
                    )
    progress = {number: part.progress for number, part in parts.items()}
    risks, workers, inputs = await asyncio.gather(
        risky_settings(cluster), running_workers(cluster), input_status(cluster, progress)
    )
    waiting = sum((Counter(part.waiting) for part in parts.values()), Counter[str]())
    kinds = sorted(kind for kind in waiting if not kind.startswith(HOLD))
    since = {kind: min(part.waiting_since.get(kind, 2**62) for part in parts.values()) for kind in kinds}
    return {
        **prices,
        "type": "status",
        "partitions": len(parts),
        "risks": risks,
        "workers": [worker._asdict() for worker in workers],
        **inputs,
        "bills": sum(part.bills for part in parts.values()),
        "partitions_with_backlog": sum(part.has_backlog for part in parts.values()),
        "waiting": {kind: waiting[kind] for kind in kinds},
        "held": {kind.removeprefix(HOLD): count for kind, count in sorted(waiting.items()) if kind not in kinds},
        "adjustments_with_no_bill": [event for part in parts.values() for event in part.adjustments_with_no_bill],
        "waiting_since": {kind: dt.datetime.fromtimestamp(at, JST) for kind, at in since.items()},
        "overdue": list(map(msgspec.structs.asdict, sorted(overdue, key=lambda late: (late.due, late.supply_point)))),
        "dead_letters": dict(sorted(sum((Counter(part.letters) for part in parts.values()), Counter[str]()).items())),
    }
