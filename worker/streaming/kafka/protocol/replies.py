"""Reads the error codes in Kafka's replies that aiokafka misreads or ignores."""

from typing import Any

from aiokafka.errors import KafkaError, for_code

_PRODUCE, _OFFSET_FETCH, _HEARTBEAT, _SYNC_GROUP, _DESCRIBE_GROUPS = 0, 9, 12, 14, 15
_TIMED_OUT, _NETWORK, _LOADING, _NO_COORDINATOR, _NOT_COORDINATOR = 7, 13, 14, 15, 16

TRANSACTIONAL = {
    _PRODUCE: "Produce",
    24: "AddPartitionsToTxn",
    25: "AddOffsetsToTxn",
    26: "EndTxn",
    28: "TxnOffsetCommit",
}
"""These requests, by API key, name only a producer and an epoch, so a late one would act on a later transaction."""

PASSING = {3, 5, 6, _TIMED_OUT, 8, 9, _NETWORK, _LOADING, _NO_COORDINATOR, _NOT_COORDINATOR, 41, 74, 75, 78, 89, 100}
"""Codes that mean that a leader or coordinator is moving or busy."""


class Unanswered(KafkaError):  # type: ignore[misc]
    """A transactional request may yet take effect. Only a new epoch makes it harmless."""


def is_passing(error: Exception) -> bool:
    return bool(getattr(error, "retriable", False)) or getattr(error, "errno", None) in PASSING


def raise_for(code: int, about: str) -> None:
    if code:
        error = for_code(code)(about)
        error.errno = code  # aiokafka knows no code above 79.
        raise error


def error_passed_over(reply: Any) -> int:
    """Return the code of an error that aiokafka would take for an empty answer or wrongly for fatal, or else 0."""
    key = getattr(reply, "API_KEY", None)
    if key == _OFFSET_FETCH:
        moving = (part[-1] for _, parts in reply.topics for part in parts if part[-1] in PASSING - {_NOT_COORDINATOR})
        return int(getattr(reply, "error_code", 0) or next(moving, 0))
    if key == _DESCRIBE_GROUPS:
        return next((group[0] for group in reply.groups if group[0]), 0)
    return _LOADING if key in (_HEARTBEAT, _SYNC_GROUP) and reply.error_code == _LOADING else 0


def leaves_outcome_open(reply: Any) -> bool:
    """Whether the reply to a transactional request says only that the broker got no answer itself."""
    topics = reply.topics if reply.API_KEY == _PRODUCE else getattr(reply, "errors", ())
    codes = {part[1] for _, parts in topics for part in parts} | {getattr(reply, "error_code", 0)}
    return _TIMED_OUT in codes or _NETWORK in codes
