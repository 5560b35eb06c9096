"""Every ordered pair of an operator's commands, with only a feed's events between the two, agrees with the model."""

from itertools import count, cycle, pairwise, product

import pytest

from tests.lifecycle.model import ABSURD_KWH
from tests.lifecycle.story import TOPICS, Story

COMMANDS = [
    "cutoff",
    "close",
    "restore",
    "repartition",
    "adopt",
    "repair",
    "back_up",
    "publish",
    "replay",
    "waive",
    "approve",
]
READ, METERED = (1, 12), (9,)


def commands_around(first):
    """Return a series that has this command before and after itself and each later one in the list."""
    later = COMMANDS[COMMANDS.index(first) + 1 :]
    return [first, first, *(command for other in later for command in (other, first))]


class Operator:
    """Each command is given something to do."""

    def __init__(self, site):
        self.story = story = Story(site, READ, METERED, periods=len(COMMANDS) + 3, reading_day=10)
        self._open = 0
        self._rises, self._kwh, self._steps = cycle([1_800, 0, 1_200]), cycle([251, 951, 351]), count()
        self._lost = cycle([("tariffs", "charges"), ("prices", "estimates"), TOPICS])
        for period in (0, 1):
            self._read(period)
        story.back_up()
        story.publish(1_200)

    def do(self, command):
        getattr(self, command)()
        self.story.check()
        # The other supply point that is read is left alone, so that a replay always has a bill to move.
        step = next(self._steps)
        if step % 3:
            self.story.use(READ[0], self._open, next(self._kwh))
        else:
            self.story.adjust(READ[0], f"a{step}", self._open, -500)

    def _read(self, period):
        for point in READ:
            self.story.use(point, period)
        self.story.use(METERED[0], period, 1 if period else 10)

    def close(self):
        self._read(self._open + 2)
        self.story.close(self._open + 1)
        self._open = self.story.model.points[READ[0]].closed

    def cutoff(self):
        """The feed's next correction is then of a month that is cut off."""
        self.story.cut_off(len(self.story.model.posted))

    def restore(self):
        self.story.restore(charges_survive=next(self._steps) % 2)

    def repartition(self):
        self.story.repartition()

    def adopt(self):
        self.story.lose(*next(self._lost))

    def repair(self):
        self.story.repair()

    def back_up(self):
        self.story.back_up()

    def publish(self):
        self.story.publish(next(self._rises))

    def replay(self):
        self.story.replay()

    def waive(self):
        self.story.replay(waive=True)

    def approve(self):
        self.story.use(READ[0], self._open + 1, ABSURD_KWH + next(self._steps))
        self.story.approve(READ[0], self._open + 1)


def test_the_series_have_every_ordered_pair():
    pairs = {pair for first in COMMANDS for pair in pairwise(commands_around(first))}
    assert pairs == set(product(COMMANDS, repeat=2))


@pytest.mark.parametrize("first", COMMANDS)
def test_a_command_is_right_before_and_after_each_other(site, first):
    operator = Operator(site)
    for command in commands_around(first):
        operator.do(command)
    operator.story.restart(empty_disk=True)
    operator.story.resend()
    assert operator.story.owed() > 0
