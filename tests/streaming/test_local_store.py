import errno
import logging
import os
import random
import resource
from contextlib import contextmanager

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


@contextmanager
def limited(kind, limit):
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (limit, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(kind, before)


def assert_whole(folder):
    store, reached = open_cache(folder, "ours", 10)
    assert (reached.offset, dict(store.scan(b"k"))) == (10, DATA)
    store.close()


def test_running_out_of_open_files_at_any_step_leaves_the_store_whole(folder):
    os.close(first_free := os.open(os.devnull, os.O_RDONLY))
    causes = []
    for spare in range(1000):
        try:
            with limited(resource.RLIMIT_NOFILE, first_free + spare):
                store, _ = open_cache(folder, "ours", 10)
                try:
                    assert dict(store.scan(b"k")) == DATA
                    Checkpoint("ours", 10).write(store, {})
                finally:
                    store.close()
        except OSError as error:
            causes.append(error)
        else:
            break
        finally:
            assert_whole(folder)
    assert 3 < len(causes) < 1000
    assert all(error.errno == errno.EMFILE and "ulimit -n" in str(error) for error in causes)


def test_a_write_that_finds_no_room_leaves_the_store_whole(folder):
    store, _ = open_cache(folder, "ours", 10)
    with limited(resource.RLIMIT_FSIZE, 100_000):
        with pytest.raises(OSError, match="File too large"):
            Checkpoint("ours", 11).write(store, {b"k-large": bytes(200_000)})
        store.close()
    assert_whole(folder)


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (Exception("IO error: No space left on device: While appending to file: 000004.log"), errno.ENOSPC),
        (Exception("IO error: While appending to file: 000004.log: Disk quota exceeded"), errno.EDQUOT),
        (Exception("Corruption: IO error: While open a file: 9.sst: Too many open files in system"), errno.ENFILE),
        (MemoryError(), errno.ENOMEM),
    ],
)
def test_a_shortage_that_rocksdb_reports_is_not_damage(folder, monkeypatch, error, code):
    def fail(*_):
        raise error

    with monkeypatch.context() as patch, pytest.raises(OSError) as raised:
        patch.setattr("worker.streaming.state.store.Rdict", fail)
        open_cache(folder, "ours", 10)
    assert raised.value.errno == code
    assert_whole(folder)


def test_a_log_line_never_holds_a_whole_supply_point(capsys):
    log_as_json("info")
    try:
        log.error("parked", bill_id="0300111222333444555666/2022-11-10", exc_info=ValueError("0300111222333444555666"))
    finally:
        structlog.reset_defaults()
        logging.root.handlers.clear()
    assert capsys.readouterr().err.count("03****************5666") == 2
