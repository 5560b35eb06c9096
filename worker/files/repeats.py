"""One cause on many rows as one message, for a person to read."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from msgspec.structs import asdict, replace

from contracts_schema import DeadLetter
from worker.files.entry import Item

_EXAMPLES = 3
_MOST_CAUSES = 1_000
_VALUE = re.compile(r"""(?<!\w)'(?:[^'\\]|\\.)*(?:'|\.\.\.)|"[^"]*"|(?<=column )[A-Z]+|-?\d[\d,.]*""")


class Repeated(DeadLetter, frozen=True, tag="dead_letter"):
    """The first of the dead letters that have one cause, standing for them all."""

    rows: int = 1


def rows_of(letter: DeadLetter) -> int:
    """How many bad rows a dead letter stands for."""
    return letter.rows if isinstance(letter, Repeated) else 1


def fold_repeats(items: Iterable[Item]) -> Iterator[Item]:
    """A file's events as they come, and then its dead letters, whose count is not known before."""
    examples: dict[tuple[str | None, str, str], list[DeadLetter]] = {}
    counts: Counter[tuple[str | None, str, str]] = Counter()
    for item in items:
        if isinstance(item, DeadLetter):
            cause = item.file, item.code, _VALUE.sub("", item.message)
            if cause in examples or len(examples) < _MOST_CAUSES:
                counts[cause] += 1
                if counts[cause] <= _EXAMPLES:
                    examples.setdefault(cause, []).append(item)
                continue
        yield item
    for cause, letters in examples.items():
        if counts[cause] <= _EXAMPLES:
            yield from letters
            continue
        others = " and ".join(map(_example, letters[1:]))
        message = f"{letters[0].message}. {counts[cause]:,} rows have this fault, among them {others}"
        yield Repeated(**asdict(replace(letters[0], message=message)), rows=counts[cause])


def _example(letter: DeadLetter) -> str:
    value = re.search(r": ('[^']*'|-?\d[\d.-]*) ", letter.message)
    return f"line {letter.line} ({value[1]})" if value else f"line {letter.line}"
