import logging
import random

import pytest
import structlog

from worker.streaming.logs import log, log_as_json
from worker.streaming.state.restore import Checkpoint, open_cache
from worker.streaming.state.store import StoreError

DATA = {b"k%05d" % n: random.Random(n).randbytes(40) for n in range(3000)}


@pytest.fixture
def folder(tmp_path):
    store, _ = open_cache(tmp_path / "store", "ours", 0)
    Checkpoint("ours", 10).write(store, dict(DATA))
    store.close()
    return tmp_path / "store"


@pytest.mark.parametrize(
    ("deployment", "end", "start"), [("ours", 10, 10), ("ours", 99, 10), ("ours", 9, 0), ("other", 99, 0)]
)
def test_a_store_is_kept_only_where_it_is_of_these_topics_and_not_ahead_of_them(folder, deployment, end, start):
    store, reached = open_cache(folder, deployment, end)
    assert (reached.offset, store.get(b"k00001")) == (start, DATA[b"k00001"] if start else None)


@pytest.mark.parametrize("damage", ["garbage", "emptied", "deleted", "one bit"])
@pytest.mark.parametrize("pattern", ["*.sst", "MANIFEST*", "CURRENT", "OPTIONS*", "*.json", "*"])
def test_a_damaged_store_is_emptied_or_raises_and_never_gives_wrong_data(folder, pattern, damage):
    for path in list(folder.glob(pattern)):
        data = bytearray(path.read_bytes() or b"x")
        data[len(data) // 3] ^= 1
        path.write_bytes({"garbage": random.Random(0).randbytes(len(data)), "one bit": data}.get(damage, b""))
        if damage == "deleted":
            path.unlink()
    store, reached = open_cache(folder, "ours", 10)
    try:
        found = dict(store.scan(b"k"))
    except StoreError:
        assert pattern == "*.sst"
    else:
        assert found == (DATA if reached.offset else {})


def test_a_log_line_never_holds_a_whole_supply_point(capsys):
    log_as_json("info")
    try:
        log.error("parked", bill_id="0300111222333444555666/2022-11-10", exc_info=ValueError("0300111222333444555666"))
    finally:
        structlog.reset_defaults()
        logging.root.handlers.clear()
    assert capsys.readouterr().err.count("03****************5666") == 2
