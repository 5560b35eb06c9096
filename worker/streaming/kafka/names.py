"""The names of the topics, and the settings that each is created with."""

from dataclasses import dataclass

_FOR_EVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
_LARGE = {"max.message.bytes": str(8 * 1024 * 1024)}
_DAY_MS = 86_400_000
REPORTS_KEPT_MS = 7 * _DAY_MS
# Compaction never touches the open segment, so a small one keeps restores short.
_COMPACTED = {"cleanup.policy": "compact", "segment.bytes": str(128 * 1024 * 1024), "segment.ms": str(_DAY_MS)}

TOMBSTONE_SECONDS = 86_400
"""How long `state` keeps a tombstone at the least, which is Kafka's default. A restore must end within it."""

MOVED_HEADER = "ryokin-moved"
"""This header on a tombstone of `estimates` says that the bill still waits, and names its new partition."""

BY_ARRIVAL = {"message.timestamp.type": "LogAppendTime"}
"""Retention goes by timestamps. A feed that stamps a reading with its own date would have it expire on arrival."""

KEYED = {
    "contracts": _FOR_EVER,
    "readings": {"cleanup.policy": "delete", "retention.ms": str(35 * _DAY_MS), **BY_ARRIVAL},
    "charges": _FOR_EVER,
    "estimates": _COMPACTED,
    "dead-letters": _FOR_EVER | _LARGE,
    "state": _COMPACTED,
}
"""Partition n of each of these topics has the same owner, so they all have the same number of partitions."""

SINGLE = {
    "prices": _FOR_EVER,
    "tariffs": _FOR_EVER | _LARGE,
    "commands": _FOR_EVER,
    "reports": {"cleanup.policy": "delete", "retention.ms": str(REPORTS_KEPT_MS)},
}

ALL = KEYED | SINGLE
_BRIEF = {"cleanup.policy": "delete", "retention.ms": "3600000", "segment.ms": "600000"} | BY_ARRIVAL | _LARGE
OPTIONAL = {"questions": _BRIEF, "answers": _BRIEF}
"""These topics hold nothing that lasts. Without them, commands are only slower."""
INPUTS = ("contracts", "readings")
"""The topics that a partition's owner reads, in the order that a turn takes them."""
SHARED = ("prices", "tariffs", "commands")
"""The topics that every worker reads whole."""


@dataclass(frozen=True)
class Topics:
    prefix: str

    def __getitem__(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    def short(self, topic: str) -> str:
        return topic.removeprefix(f"{self.prefix}.")

    @property
    def group(self) -> str:
        return f"{self.prefix}.workers"

    def transactional_id(self, partition: int) -> str:
        return f"{self.prefix}.partition-{partition}"
