"""The settings that the topics must have, and those that they should."""

from collections import Counter
from collections.abc import Iterator

from worker.streaming.kafka.admin import TopicFacts
from worker.streaming.kafka.names import BY_ARRIVAL, INPUTS, KEYED, SHARED, SINGLE, TOMBSTONE_SECONDS, Topics

SETTINGS = (
    "cleanup.policy",
    "retention.ms",
    "retention.bytes",
    "delete.retention.ms",
    "max.message.bytes",
    "message.timestamp.type",
    "min.insync.replicas",
    "unclean.leader.election.enable",
)
Configs = dict[str, dict[str, str]]
_NEEDED = {
    "charges": "charges, which `ryokin audit` and `explain` need",
    "estimates": "the estimates of bills that still wait or are held",
    "dead-letters": "dead letters, which may be the only copy of a refused input",
}
"""What is lost from each output topic if its records expire."""
_TOMBSTONE_READERS = {"state": "a long restore", "estimates": "a reader that was stopped"}


def faults(topics: Topics, found: dict[str, TopicFacts], configs: Configs) -> Iterator[str]:
    """Find the settings that would break a guarantee in the ordinary course of things."""
    counts = {name: len(facts.leaders) for name, facts in found.items()}
    usual = Counter(counts[name] for name in KEYED).most_common(1)[0][0]
    for name in KEYED:
        if counts[name] != usual:
            yield f"{topics[name]} has {counts[name]} partitions where the other keyed topics have {usual}: recreate it"
    for name in SINGLE:
        if counts[name] != 1:
            yield f"{topics[name]} has {counts[name]} partitions: recreate it with one"
    if (policy := configs["state"]["cleanup.policy"]) != "compact":
        yield f"{topics['state']} has cleanup.policy={policy}: set cleanup.policy=compact"
    for name in SHARED:
        for key, value in SINGLE["prices"].items():
            if configs[name][key] != value:
                yield f"{topics[name]} has {key}={configs[name][key]} and would lose records: set {key}={value}"
    for name in ("contracts", "readings", "charges", "dead-letters"):
        if "compact" in configs[name]["cleanup.policy"]:
            yield f"{topics[name]} is compacted and would keep one record a supply point: set cleanup.policy=delete"


def risks(topics: Topics, found: dict[str, TopicFacts], configs: Configs, brokers: int) -> Iterator[tuple[str, str]]:
    """Find what could lose records after a broker's failure or a long stop, as a topic and a sentence about it."""
    for name in sorted(configs.keys() - {"reports"}):
        for cause in _risks(name, configs[name], found[name].copies, brokers):
            yield topics[name], cause


def _risks(name: str, config: dict[str, str], copies: int, brokers: int) -> Iterator[str]:
    # Managed services leave some settings out.
    if config.get("unclean.leader.election.enable") == "true":
        yield "unclean.leader.election.enable=true lets a broker that lacks committed records lead; set it to false"
    in_sync = int(config.get("min.insync.replicas") or min(copies, 2))
    if in_sync > copies:
        yield f"min.insync.replicas={in_sync} cannot be met with {copies} copies; give the topic 3 and set it to 2"
    elif in_sync < 2 <= brokers:
        yield f"min.insync.replicas={in_sync} lets one broker's failure lose commits; set it to 2, with 3 copies"
    if name in _NEEDED and "delete" in (policy := config["cleanup.policy"]):
        for key in ("retention.ms", "retention.bytes"):
            if config[key] != "-1":
                remedy = f"set cleanup.policy=compact in place of {policy}" if name == "estimates" else "set it to -1"
                yield f"{key}={config[key]} deletes {_NEEDED[name]}; {remedy}"
    if (
        name in _TOMBSTONE_READERS
        and int(kept := config.get("delete.retention.ms") or 2**63) < TOMBSTONE_SECONDS * 1000
    ):
        reader = _TOMBSTONE_READERS[name]
        yield f"delete.retention.ms={kept} lets {reader} miss a deletion; set it to {TOMBSTONE_SECONDS * 1000}"
    for key, value in BY_ARRIVAL.items() if name in INPUTS else ():
        if config[key] != value and config["retention.ms"] != "-1":
            yield f"{key}={config[key]} lets a feed's old timestamps expire input on arrival; set it to {value}"
