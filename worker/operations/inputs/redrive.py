"""Sending dead letters back in."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import msgspec
from msgspec import Struct

from contracts_schema import DeadLetter, decode_output
from worker.ledger import only_letters
from worker.operations.inputs.feed import send_placed
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.transaction import Outgoing
from worker.streaming.questions.asking import ask
from worker.streaming.questions.messages import Letters, RefusedInput
from worker.streaming.topics.letters import ORIGIN_HEADER, Origin
from worker.streaming.topics.provision import partitions_of


class LetterFilter(NamedTuple):
    """Which dead letters are meant. A field that is empty lets every one through."""

    ids: frozenset[str] = frozenset()
    codes: frozenset[str] = frozenset()
    supply_point: str | None = None

    def names(self, letter_id: str | None, code: str) -> bool:
        return (not self.ids or letter_id in self.ids) and (not self.codes or code in self.codes)

    def fits(self, letter: DeadLetter) -> bool:
        return self.names(letter.id, letter.code) and self.supply_point in (None, letter.supply_point)


class Redriven(Struct):
    """`sent` is by code. Those `too_large` were not kept whole, and must be sent again from their source."""

    sent: dict[str, int]
    too_large: int


async def refused_inputs(cluster: Cluster, *, with_dismissed: bool = False) -> dict[str, RefusedInput]:
    """Return the open dead letters by their IDs, and the dismissed ones too if they are asked for."""
    found: dict[str, RefusedInput] = {}
    async for _, items in ask(cluster, Letters(with_dismissed), keep=only_letters):
        found.update({own.id: own for own in (msgspec.json.decode(item, type=RefusedInput) for item in items)})
    return found


async def redrive(
    cluster: Cluster,
    wanted: LetterFilter,
    on_letter: Callable[[DeadLetter], object] = lambda letter: None,
    *,
    dry_run: bool = False,
) -> Redriven:
    """Send the open dead letters that fit the filter back in, and give each of them to `on_letter`.

    Each goes to the partition that refused it, under its first origin, so a second refusal adds no dead letter.
    A dismissed dead letter is sent only if the filter names its ID.
    """
    refused = await refused_inputs(cluster, with_dismissed=bool(wanted.ids))
    codes = {name: own.code for name, own in refused.items()}
    sent, too_large = Counter[str](), 0
    async for records in cluster.read_all(cluster.topics["dead-letters"], await partitions_of(cluster, "dead-letters")):
        sends: list[tuple[str, int, Outgoing]] = []
        for record in records:
            letter = decode_output(record.value)
            if not (
                isinstance(letter, DeadLetter) and codes.get(letter.id or "") == letter.code and wanted.fits(letter)
            ):
                continue
            del codes[letter.id or ""]
            if letter.truncated:
                too_large += 1
                continue
            sent[letter.code] += 1
            on_letter(letter)
            if not dry_run:
                origin = Origin(letter.topic or "", letter.partition or 0, letter.offset or 0)
                # The origin came from a header, so it is not trusted to name a topic.
                name = next((n for n in ("prices", "contracts") if origin.topic.endswith(f".{n}")), "readings")
                partition = 0 if name == "prices" else record.partition
                headers = [(ORIGIN_HEADER, str(origin).encode())]
                sends.append((name, partition, (record.key, letter.original_base64, headers)))
        await send_placed(cluster, sends)
    return Redriven(dict(sent), too_large)
