"""What an owner makes sure of before its first turn: that the topics are still those that its state grew from."""

from aiokafka import TopicPartition
from aiokafka.structs import OffsetAndMetadata

from worker.failure import Failure
from worker.ledger import Progress
from worker.streaming.kafka.cluster import lost
from worker.streaming.kafka.names import INPUTS, SHARED
from worker.streaming.partitions.context import Context

GroupOffsets = dict[TopicPartition, OffsetAndMetadata]


async def refuse_lost_state(context: Context, number: int, restored_to: int, group: GroupOffsets) -> None:
    """Raise `Failure` for a partition with no state, unless nothing of it has been rated yet."""
    topics = context.cluster.topics
    charges, state = (TopicPartition(topics[name], number) for name in ("charges", "state"))
    has_charges = (await context.admin.offsets([charges]))[charges]
    # Had the state grown since our restore, a later owner wrote both, and our first commit will be fenced.
    if _turns(group) or (has_charges and (await context.admin.offsets([state]))[state] <= restored_to):
        raise lost(topics, "state", f"has nothing for partition {number}, though that has been rated")


async def resume(context: Context, number: int, progress: Progress, group: GroupOffsets) -> dict[TopicPartition, int]:
    """Return the offsets to go on from, or raise `Failure`. The group's offsets win, so an operator can move them."""
    topics, ids = context.cluster.topics, context.layout.topic_ids
    if 0 < progress.turns < _turns(group):  # 0 is also what release 1.0 leaves.
        raise Failure(
            f"{topics['state']} has lost the end of partition {number}; restore all the topics from one backup, or "
            f"delete the group {topics.group} to rate that input again, and then run `ryokin audit`"
        )
    progress.turns = max(progress.turns, _turns(group))
    await context.reach("commands")
    adopted = _adopt(context, progress)
    for name in [name for name, known in progress.topic_ids.items() if known != ids[name]]:
        raise lost(topics, name, "has been made anew since the state was written")
    progress.topic_ids = dict(ids)
    await context.refuse_lost_ends(progress.marks)
    for name in SHARED:  # Older prices must never reverse a correct bill.
        await context.reach(name, getattr(progress, name))
    context.refuse_rebuild()
    starts = {}
    for name in INPUTS:
        partition = TopicPartition(topics[name], number)
        obeys_group = partition in group and name not in adopted
        starts[partition] = group[partition].offset if obeys_group else progress.offsets.get(name, 0)
    return starts


def _turns(group: GroupOffsets) -> int:
    return max((int(found.metadata) for found in group.values() if (found.metadata or "").isdecimal()), default=0)


def _adopt(context: Context, progress: Progress) -> set[str]:
    """Forget how far the partition had read the topics that an operator has since adopted, and return their names."""
    adopted: set[str] = set()
    for offset, adoption in context.shared.adoptions:
        if adoption.id not in progress.adoptions:
            progress.adoptions.append(adoption.id)
            adopted |= adoption.topics.keys()
            for name, topic_id in adoption.topics.items():
                if progress.topic_ids:
                    progress.topic_ids[name] = topic_id
                progress.marks.pop(name, None)
                progress.offsets.pop(name, None)
                progress.offsets_at_closing.pop(name, None)
                if name in SHARED:  # Commands from before are a copy of ones that were carried out.
                    setattr(progress, name, offset if name == "commands" else 0)
    return adopted
