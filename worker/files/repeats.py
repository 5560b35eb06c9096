"""Folding the dead letters of many rows that have the same fault into one, for a person to read."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator

from msgspec.structs import asdict, replace

from contracts_schema import DeadLetter
from contracts_schema.wording import Message
from worker.files.entry import Item

_EXAMPLES = 3
_MOST_CAUSES = 1_000
_QUOTED_OR_NUMBER = re.compile(r"""(?<!\w)'(?:[^'\\]|\\.)*(?:'|\.\.\.)|"[^"]*"|-?\d[\d,.]*""")
_PLAIN_VALUE = re.compile(r"'[^']*'|-?\d[\d.-]*")


class Repeated(DeadLetter, frozen=True, tag="dead_letter"):
    """The first of the dead letters that have one cause, standing for them all."""

    rows: int = 1


def rows_of(letter: DeadLetter) -> int:
    """Return how many bad rows a dead letter stands for."""
    return letter.rows if isinstance(letter, Repeated) else 1


def fold_repeats(items: Iterable[Item]) -> Iterator[Item]:
    """Yield a file's events as they come, and then its dead letters, with those that have one cause folded into one."""
    examples: dict[Hashable, list[tuple[DeadLetter, Message]]] = {}
    counts: Counter[Hashable] = Counter()
    for item in items:
        if isinstance(item, DeadLetter) and item.wording:
            message = Message.from_wording(item.wording)
            cause = item.file, item.code, _cause(message)
            if cause in examples or len(examples) < _MOST_CAUSES:
                counts[cause] += 1
                if counts[cause] <= _EXAMPLES:
                    examples.setdefault(cause, []).append((item, message))
                continue
        yield item
    for key, letters in examples.items():
        if counts[key] <= _EXAMPLES:
            yield from (letter for letter, _ in letters)
            continue
        (first, problem), *others = letters
        message = Message("repeats.rows", problem=problem, count=counts[key], others=[_example(*o) for o in others])
        yield Repeated(**asdict(replace(first, message=message.text, wording=message.wording)), rows=counts[key])


def _cause(message: Message) -> Hashable:
    """Return what a message says apart from its figures, its quotations and the letters of its column."""
    values: list[Hashable] = []
    for name, value in message.values.items():
        if part := message.part(name):
            values.append(_cause(part))
        elif isinstance(value, list):
            values.append(repr(value))
        elif name != "letters":
            values.append(_QUOTED_OR_NUMBER.sub("", str(value)))
    return message.code, *values


def _example(letter: DeadLetter, message: Message) -> Message:
    value = _refused_value(message)
    if value and _PLAIN_VALUE.fullmatch(value):
        return Message("repeats.line_and_value", line=letter.line, example=value)
    return Message("repeats.line", line=letter.line)


def _refused_value(message: Message) -> str | None:
    """Return the value that a message, or the problem inside it, quotes as refused."""
    problem = message.part("problem")
    return message.values.get("value") or (_refused_value(problem) if problem else None)
