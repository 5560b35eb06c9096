"""Sending dead letters back in."""

from collections import Counter
from collections.abc import Callable

import msgspec

from contracts_schema import DeadLetter, decode_output
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.transaction import Outgoing
from worker.streaming.operator.feed import send_placed
from worker.streaming.questions.asking import ask
from worker.streaming.questions.messages import Letters, OpenLetter
from worker.streaming.topics.letters import ORIGIN_HEADER, Origin
from worker.streaming.topics.provision import partitions_of


async def open_letters(cluster: Cluster) -> dict[str, str]:
    """The code of each dead letter that has not been taken in since, by its ID."""
    codes: dict[str, str] = {}
    async for _, items in ask(cluster, Letters(), keep=lambda key: key.startswith(b"x/")):
        codes.update({letter.id: letter.code for letter in (msgspec.json.decode(x, type=OpenLetter) for x in items)})
    return codes


async def redrive(
    cluster: Cluster,
    chosen: Callable[[DeadLetter], bool],
    on_letter: Callable[[DeadLetter], object],
    *,
    dry_run: bool = False,
) -> tuple[Counter[str], int]:
    """The counts of those sent, by code, and of those too large to have been kept whole.

    Each goes to the partition that refused it, under its first origin, so a second refusal adds no dead letter.
    """
    open_codes = await open_letters(cluster)
    sent, cut_short = Counter[str](), 0
    async for records in cluster.read_all(cluster.topics["dead-letters"], await partitions_of(cluster, "dead-letters")):
        sends: list[tuple[str, int, Outgoing]] = []
        for record in records:
            letter = decode_output(record.value)
            if not (
                isinstance(letter, DeadLetter) and open_codes.get(letter.id or "") == letter.code and chosen(letter)
            ):
                continue
            del open_codes[letter.id or ""]
            if letter.truncated:
                cut_short += 1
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
    return sent, cut_short
