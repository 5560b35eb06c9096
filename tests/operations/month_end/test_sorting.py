import random
import tracemalloc

import pytest

from worker.operations.month_end import sorting


@pytest.fixture(autouse=True)
def small_runs(monkeypatch):
    for name, value in {"_RUN_BYTES": 4000, "_BLOCK_BYTES": 1000, "_MOST_RUNS": 4}.items():
        monkeypatch.setattr(sorting, name, value)


@pytest.mark.parametrize("batches", [0, 1, 7, 300])
def test_every_entry_comes_back_in_order_as_often_as_it_is_asked_for(batches):
    rng, added = random.Random(batches), []
    with sorting.disk_sort() as entries:
        for _ in range(batches):
            batch = [(rng.randbytes(rng.randrange(3)), rng.randbytes(rng.randrange(90))) for _ in range(9)]
            entries.add(batch)
            added += batch
        assert list(zip(entries, entries, strict=True)) == [(each, each) for each in sorted(added)]
        entries.add([(b"", b"")])
        assert list(entries) == [(b"", b""), *sorted(added)]


def test_ten_times_the_entries_take_little_more_memory():
    def peak(batches):
        rng = random.Random(1)
        tracemalloc.start()
        try:
            with sorting.disk_sort() as entries:
                for _ in range(batches):
                    entries.add([(rng.randbytes(8), bytes(300)) for _ in range(10)])
                assert sum(1 for _ in entries) == 10 * batches
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(300) < 2 * peak(30)
