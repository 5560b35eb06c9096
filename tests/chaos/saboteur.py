"""The real worker, with one thing made to go wrong: `python -m tests.chaos.saboteur STEP SIGNAL [no-transactions]`.

It signals itself at that step of its second commit that holds a charge, or of the next if that one fails sooner.
"""

import asyncio
import os
import signal
import sys

from aiokafka import AIOKafkaProducer

from worker.cli.main import main
from worker.streaming.kafka.transaction import Transaction
from worker.streaming.state.restore import Checkpoint

STEPS = ("begun", "half sent", "all sent", "offsets sent", "committing", "committed", "stored")


def sabotage(step, how):
    doomed, seen, struck = set(), [], []

    def strike(at, producer):
        if at == step and producer in doomed:
            doomed.clear()
            struck.append(at)
            os.kill(os.getpid(), how)

    commit, send, send_one = Transaction.commit, Transaction.send, Transaction._send
    end, write = AIOKafkaProducer.commit_transaction, Checkpoint.write

    async def on_commit(self, *arguments):
        if any(partition.topic.endswith(".charges") for partition in self._batches):
            seen.append(self)
            if len(seen) >= 2 and not struck:
                doomed.add(self._producer)
        await commit(self, *arguments)
        strike("committed", self._producer)
        if self._producer in doomed:
            doomed.add(Checkpoint)

    async def on_send(self):
        strike("begun", self._producer)
        await send(self)
        strike("all sent", self._producer)

    async def on_send_one(self, partition):
        if step == "half sent" and self._producer in doomed and partition.topic.endswith(".state"):
            await asyncio.sleep(5)  # The charges go alone.
        await send_one(self, partition)
        if partition.topic.endswith(".charges"):
            strike("half sent", self._producer)

    async def on_end(self):
        strike("offsets sent", self)
        asyncio.get_running_loop().call_later(0.001, strike, "committing", self)
        await end(self)

    def on_write(self, *arguments):
        write(self, *arguments)
        strike("stored", Checkpoint)

    Transaction.commit, Transaction.send, Transaction._send = on_commit, on_send, on_send_one
    AIOKafkaProducer.commit_transaction, Checkpoint.write = on_end, on_write


def turn_transactions_off():
    """Records go out as they are sent. Offsets are never committed, which only means that input is read again."""
    construct = AIOKafkaProducer.__init__

    async def nothing(*_):
        pass

    AIOKafkaProducer.__init__ = lambda self, **options: construct(self, **options | {"transactional_id": None})
    for name in ("begin_transaction", "send_offsets_to_transaction", "commit_transaction"):
        setattr(AIOKafkaProducer, name, nothing)


if __name__ == "__main__":
    if "no-transactions" in sys.argv:
        turn_transactions_off()
    sabotage(sys.argv[1], getattr(signal, sys.argv[2]))
    raise SystemExit(main(["run"]))
