"""Seeded sequences of everything that feeds and operators can do.

A sequence is a list of numbers, each of which seeds one step. A step chooses from what the model allows at that moment,
so any part of a sequence is a sequence too, and a failing one can be shortened by leaving steps out.
"""

import random
import tempfile
from decimal import Decimal
from pathlib import Path

from tests.lifecycle.model import ABSURD_KWH, OWN_CHARGE, Fact, OwnTerms
from tests.lifecycle.sites import has_cutoff, memory_site
from tests.lifecycle.story import FUEL, TOPICS, Story

PERIODS = 3
STEPS = 14
READ, METERED = (1, 6, 12), (3, 9)
"""These supply points move at most repartitions, and some come back to a partition that they have left."""


def use(story, rng):
    point, period = _some_bill(story, rng)
    own = story.model.points[point]
    if own.kind == "lamps" and rng.random() < 0.6:
        yield story.bill_unmetered, period
        return
    choices = [1, 4, 10] if own.is_metered else [351, 351, 251, 951, ABSURD_KWH, ABSURD_KWH + 1]
    kwh = rng.choice(choices + [None] * bool(own.usage.get(period, Fact()).value))
    if not story.has_unread(point):
        yield story.use, point, period, kwh, 0 if rng.random() < 0.2 else None


def contract(story, rng):
    point, period = _some_bill(story, rng)
    own = story.model.points[point]
    customer = rng.choice([f"C-{point}", f"D-{point}", *[None] * (period > 0 and period in own.contracts)])
    if not story.has_unread(point) and (period >= own.closed or customer not in (None, own.customer_in(period))):
        yield story.contract, point, period, customer, 30 if own.is_metered else rng.choice([30, 40])


def agree(story, rng):
    """Give a contract another price and other days for its option, as far as its closed days allow."""
    point, period = _some_bill(story, rng)
    own = story.model.points[point]
    if own.terms is None or story.has_unread(point):
        return
    start = own.contract_in(period)[0]
    was, closed = own.terms.get(start, OwnTerms()), range(start, own.closed)
    options = [range(first, end) for end in range(PERIODS + 1) for first in range(end + 1)]
    options = [days for days in options if all((day in days) == (day in was.option) for day in closed)]
    yield story.agree, point, start, was.price if closed else rng.choice([-300, 0, 120]), rng.choice(options)


def state_peaks(story, rng):
    for point, own in story.model.points.items():
        if own.is_metered and has_cutoff() and not own.closed and not story.has_unread(point):
            periods = rng.sample(range(PERIODS), rng.randint(0, 2))
            yield story.state_peaks, point, {period: rng.choice([5, 12, 30]) for period in periods}


def move_bill_from(story, rng):
    point, period = _some_bill(story, rng)
    if not story.has_unread(point) and not story.model.points[point].closed:
        yield story.move_bill_from, point, period


def adjust(story, rng):
    point, period = _some_bill(story, rng)
    name = rng.choice("ab")
    if not story.has_unread(point):
        is_known = name in story.model.points[point].adjustments
        yield story.adjust, point, name, period, rng.choice([-3_700, 500, -20_000, *[None, None] * is_known])


def refund(story, rng):
    """Send an adjustment that names a customer, often one who has just moved out or whose bill has just been closed."""
    point, period = _some_bill(story, rng)
    own, name = story.model.points[point], rng.choice(list(OWN_CHARGE))
    yield (story.start,)
    if period and period >= own.closed and rng.random() < 0.4:
        yield story.contract, point, period, f"D-{point}"
    if rng.random() < 0.3:
        yield from close(story, rng)
    yen = rng.choice([-3_700, -20_000, 500, *[None] * (name in own.refunds)])
    yield story.refund, point, name, period, yen, rng.choice([f"C-{point}", f"C-{point}", f"D-{point}"])


def price(story, rng):
    yield story.price, rng.randrange(PERIODS), rng.choice([FUEL, FUEL, Decimal("6.13"), None])


def approve(story, rng):
    yield (story.start,)
    if held := sorted(story.model.held()):
        yield story.approve, *rng.choice(held), rng.random() < 0.3


def approve_and_change(story, rng):
    """Approve an absurd reading, and then give its bill another customer or another size."""
    point, period = next(iter(story.model.points)), rng.randrange(PERIODS)
    yield (story.start,)
    yield story.use, point, period, ABSURD_KWH
    if (point, period) in story.model.held():
        yield story.approve, point, period, rng.random() < 0.5
        yield story.contract, point, period, rng.choice([f"C-{point}", f"D-{point}"]), rng.choice([30, 40])


def dismiss(story, rng):
    """Have a record or two refused, and dismiss one of all that have been, which may be dismissed already."""
    if has_cutoff():
        for _ in range(rng.randint(not story.model.letters, 2)):
            yield story.refuse, rng.choice(READ)
        yield story.dismiss, rng.choice(sorted(story.model.letters)), rng.choice(["a test", "sent again"])


def publish(story, rng):
    yield story.publish, rng.choice([0, 0, 1_200, 1_800, -500])


def replay(story, rng):
    if rng.random() < 0.7:
        yield from publish(story, rng)
    yield story.replay, rng.random() < 0.6


def publish_in_mid_replay(story, rng):
    previewed, published = rng.sample([0, 1_200, 1_800, -500], 2)
    yield story.publish, previewed
    yield story.publish_in_mid_replay, published, rng.random() < 0.4, rng.choice([1, 1, 2]), rng.random() < 0.5


def close(story, rng):
    is_watched = story.site.is_running and rng.random() < 0.8
    yield story.close, rng.randint(1, PERIODS), rng.randint(1, 5) if story.site.is_running and not is_watched else None
    # The manual asks for a backup after each closing. Without one, a restore cannot tell what became of a closing that
    # nobody watched, and it takes in the archive's contracts ahead of any correction that was held when they came.
    if not is_watched or story.has_sent_absurd_reading:
        yield (story.back_up,)


def cut_off(story, rng):
    if has_cutoff():
        yield story.cut_off, rng.randrange(PERIODS), _killed_at(rng, 5)


def back_up(story, rng):
    yield (story.back_up,)


def restore(story, rng):
    yield (story.start,)
    yield story.lose_all_and_restore, rng.random() < 0.5, True, _killed_at(rng, 16)
    if rng.random() < 0.2 and not story.backed_up.unread:
        yield story.repartition_unsettled, 1
    yield story.send_again, rng.shuffle if story.has_only_plain_corrections_since_backup() else None


def lose(story, rng):
    yield story.lose, *rng.sample([*TOPICS, "charges", "tariffs"], rng.randint(1, 2))


def repair(story, rng):
    yield (story.repair,)


def repartition(story, rng):
    yield story.repartition, rng.randint(1, 2), _killed_at(rng, 14)


def stop(story, rng):
    yield (story.stop,)


def restart(story, rng):
    yield (story.stop,)
    if rng.random() < 0.5:
        yield (story.site.compact,)
    yield story.start, rng.random() < 0.6


def resend(story, rng):
    yield (story.start,)
    yield (story.resend,)


WEIGHTS = {
    use: 7,
    contract: 2,
    agree: 2,
    state_peaks: 2,
    move_bill_from: 2,
    adjust: 3,
    price: 2,
    resend: 1,
    approve: 2,
    approve_and_change: 1,
    refund: 2,
    dismiss: 1,
    publish: 1,
    replay: 3,
    publish_in_mid_replay: 1,
    close: 3,
    cut_off: 3,
    back_up: 1,
    restore: 3,
    lose: 2,
    repair: 1,
    repartition: 1,
    stop: 1,
    restart: 1,
}


def _some_bill(story, rng):
    return rng.choice(list(story.model.points)), rng.randrange(PERIODS)


def _killed_at(rng, most):
    return rng.randint(1, most) if rng.random() < 0.3 else None


def play(seed, steps, told):
    """Play these steps of a seed's sequence, and raise where the product and the model differ.

    Each seed leaves out some kinds of step, so that the others meet more often. `told` gets a line for each step.
    """
    rng = random.Random(seed)
    points = [rng.choice(READ)], [rng.choice(METERED)] * (rng.random() < 0.3)
    kinds = [kind for kind in WEIGHTS if kind is use or rng.random() < 0.7]
    with (
        tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None) as folder,
        memory_site(Path(folder)) as site,
    ):
        kind = {3: "solar", 5: "lamps"}.get(seed % 11, "home")
        own_terms = kind == "home" and seed % 2 == 1 and has_cutoff()
        story = Story(site, *points, PERIODS, rng.choice([1, 10]), {points[0][0]: kind}, own_terms)
        for point, own in story.model.points.items():
            for period in range(rng.randint(1, PERIODS)):
                story.use(point, period, rng.choice([1, 10]) if own.is_metered else 351)
        if restore in kinds:
            story.back_up()
        for step in steps:
            rng = random.Random(seed * STEPS + step)
            [kind] = rng.choices(kinds, [WEIGHTS[kind] for kind in kinds])
            before = len(told)
            for action, *arguments in kind(story, rng):
                told.append(f"{action.__name__}({', '.join(str(getattr(x, '__name__', x)) for x in arguments)})")
                action(*arguments)
                if not story.is_restoring:
                    story.read_charges()
            if len(told) > before:
                story.check()
        if not site.is_running:
            story.start()
            story.check()
        if has_cutoff() and any(point.closed for point in story.model.points.values()):
            story.check_amendments()


def failure_of(seed, steps=range(STEPS)):
    """Return None if the sequence passes, or else its steps and what went wrong."""
    told = []
    try:
        play(seed, steps, told)
    except (Exception, SystemExit) as error:
        return told, error
    return None


def shortest_failure(seed):
    steps = list(range(STEPS))
    if (failure := failure_of(seed)) is None:
        return None
    for step in reversed(range(STEPS)):
        if shorter := failure_of(seed, fewer := [other for other in steps if other != step]):
            steps, failure = fewer, shorter
    return failure
