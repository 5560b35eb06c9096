"""A real command that kills itself: `python -m tests.chaos.cut_short STEP COUNT ARGUMENT…`."""

import os
import signal
import sys
from itertools import count

from aiokafka import AIOKafkaProducer

from worker.cli.main import main
from worker.streaming.kafka.admin import Admin
from worker.streaming.upkeep.files import Writer

STEPS = {
    "writing": (Writer, "__exit__"),
    "growing": (Admin, "grow"),
    "committing": (AIOKafkaProducer, "commit_transaction"),
    "posting": (AIOKafkaProducer, "send_and_wait"),
}

if __name__ == "__main__":
    owner, name = STEPS[sys.argv[1]]
    real, calls = getattr(owner, name), count(1)

    def doomed(*arguments, **options):
        if next(calls) == int(sys.argv[2]):
            os.kill(os.getpid(), signal.SIGKILL)
        return real(*arguments, **options)

    setattr(owner, name, doomed)
    raise SystemExit(main(sys.argv[3:]))
