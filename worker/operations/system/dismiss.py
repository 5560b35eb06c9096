"""Dismissing dead letters that need no redrive. They stay on their topic, and no longer count as open."""

import asyncio
import datetime as dt
import uuid
from collections import Counter
from collections.abc import Sequence

from contracts_schema import JST, DeadLetter, decode_output
from contracts_schema.checks import MAX_NOTE
from contracts_schema.wording import Message, shown
from worker.failure import Failure, UsageError
from worker.ledger import Dismissal
from worker.operations.inputs.redrive import LetterFilter, refused_inputs
from worker.operations.reporter import Reporter
from worker.operations.system.commands import RunningCommand
from worker.operations.system.workers import NoWorkerRunning, running_workers
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.questions.messages import RefusedInput
from worker.streaming.topics.messages import DismissCommand
from worker.streaming.topics.provision import partitions_of
from worker.streaming.topics.shared import post

PATIENCE_SECONDS = 30
"""A dismissal takes one turn, unless it comes after a closing or a cut-off that is still under way."""
_LETTERS_A_COMMAND = 1_000


def required_text(field: str, text: str) -> str:
    """Return a name or a note without its surrounding space. Raises `UsageError` if it is blank or too long."""
    if not any(character.isprintable() and not character.isspace() for character in text):
        raise UsageError(Message("queue.blank", field=field))
    if len(text := text.strip()) > MAX_NOTE:
        raise UsageError(Message("queue.too_long", field=field, value=shown(text), limit=MAX_NOTE))
    return text


def dismissal_by(name: str, note: str) -> Dismissal:
    return Dismissal(
        required_text("by", name), required_text("note", note), dt.datetime.now(JST).replace(microsecond=0)
    )


def count_by_code(letters: Sequence[RefusedInput]) -> dict[str, int]:
    return dict(sorted(Counter(letter.code for letter in letters).items()))


async def find_refused(cluster: Cluster, wanted: LetterFilter, *, dismissed: bool = False) -> list[RefusedInput]:
    """Return the open dead letters that fit the filter, or else the `dismissed` ones.

    Only a supply point needs `dead-letters` to be read, so a letter whose record has been lost is found too.
    """
    found = (await refused_inputs(cluster, with_dismissed=dismissed)).values()
    of_point = await _ids_of(cluster, wanted.supply_point) if wanted.supply_point else None
    return [
        letter
        for letter in found
        if bool(letter.dismissal) == dismissed
        and wanted.names(letter.id, letter.code)
        and (of_point is None or letter.id in of_point)
    ]


async def _ids_of(cluster: Cluster, supply_point: str) -> set[str | None]:
    ids: set[str | None] = set()
    async for records in cluster.read_all(cluster.topics["dead-letters"], await partitions_of(cluster, "dead-letters")):
        letters = (decode_output(record.value) for record in records)
        ids.update(own.id for own in letters if isinstance(own, DeadLetter) and own.supply_point == supply_point)
    return ids


async def require_dismissing_workers(cluster: Cluster) -> None:
    """Raise `NoWorkerRunning` unless workers are running, all of a release that dismisses."""
    if not (workers := await running_workers(cluster)):
        raise NoWorkerRunning(Message("queue.no_worker"))
    if older := [worker.name for worker in workers if not worker.knows_cutoffs]:
        raise NoWorkerRunning(Message("queue.older_workers", names=older))


async def dismiss(cluster: Cluster, letters: Sequence[RefusedInput], dismissal: Dismissal) -> None:
    """Have the workers dismiss one or more dead letters, and wait for that. Raises `Failure` if they are slow."""
    running = RunningCommand(cluster)
    *earlier, last = (
        {letter.id: letter.code for letter in letters[at : at + _LETTERS_A_COMMAND]}
        for at in range(0, len(letters), _LETTERS_A_COMMAND)
    )
    if earlier:  # Each partition takes commands in order, so its report of the last one stands for these too.
        commands = (DismissCommand(id=uuid.uuid4().hex[:12], dismissal=dismissal, letters=own) for own in earlier)
        await post(cluster, "commands", *commands)
    await running.start(DismissCommand(id=running.id, dismissal=dismissal, letters=last))
    try:
        await asyncio.wait_for(running.finish(Reporter()), PATIENCE_SECONDS + len(earlier))
    except TimeoutError:
        raise Failure(Message("queue.dismissal_unconfirmed")) from None
