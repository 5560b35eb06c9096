"""Printing for people and for programs. Users' text is never read as markup or as a terminal's control codes.

The rich library is slow to load and JSON Lines never need it, so each function that uses it imports it.
"""

import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from contracts_schema.wording import Message
from worker.cli.render.headings import heading
from worker.cli.render.language import t, words_of
from worker.operations.reporter import Advance, Reporter

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def safe(value: object) -> str:
    text = words_of(value) if isinstance(value, Message) else str(value)
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def console(*, errors: bool = False) -> "Console":
    from rich.console import Console

    # Off a terminal there is no width to fit, and a folded row would defeat grep.
    stream = sys.stderr if errors else sys.stdout
    width = None if stream.isatty() else 400
    return Console(stderr=errors, markup=False, highlight=False, emoji=False, width=width)


def say(text: Message | str = "", style: str = "") -> None:
    from rich.text import Text

    console().print(Text(safe(text), style=style), soft_wrap=True)


def note(text: Message | str) -> None:
    """Print a line for the person at the keyboard, on standard error."""
    print(safe(text), file=sys.stderr)


def has_terminal() -> bool:
    """Say whether a person can see a question and answer it."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def confirmed(question: str) -> bool:
    sys.stdout.flush()
    print(f"{safe(question)} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        print(file=sys.stderr)
        note(t("There is no one to answer; add --yes.", "確認に答える人がいません。--yes を付けてください。"))
    return answer.strip().lower() in ("y", "yes", "ｙ", "はい")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A header that starts with `>` makes its column right-aligned."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(heading(header), justify="right" if header[:1] == ">" else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text("" if cell is None else safe(cell)) for cell in row))
    screen = console()
    with screen.capture() as captured:
        screen.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_json(line: bytes) -> None:
    sys.stdout.buffer.write(line + b"\n")


@contextmanager
def progress_bar(label: Message | str, total: int) -> Iterator[Advance]:
    """Show a bar on a terminal, and elsewhere a line every few seconds. Yield the function that advances it."""
    if sys.stderr.isatty():
        from rich.progress import Progress

        with Progress(console=console(errors=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(safe(label), total=total)
            yield lambda count: bar.advance(task, count)
        return
    done, shown_at = 0, time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, shown_at
        done += count
        if time.monotonic() - shown_at > 3:
            shown_at = time.monotonic()
            note(f"{safe(label)}: {min(100 * done // max(total, 1), 100)}%")

    yield advance


TERMINAL = Reporter(note, progress_bar)
"""The reporter that commands give to operations."""
