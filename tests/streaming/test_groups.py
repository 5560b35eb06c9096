from types import SimpleNamespace

from worker.streaming.topics.groups import header_of, line_up


def record(name, contracts=0, readings=0):
    headers = [header_of("file", contracts, readings)] if contracts or readings else []
    return SimpleNamespace(name=name, key=name[0].encode(), headers=headers)


def lined_up(contracts, readings):
    records, ends, waiting = line_up([contracts, readings])
    return " ".join(record.name for record in records), ends, waiting


def test_a_group_is_taken_whole_from_both_topics_with_what_lies_between():
    readings = [
        record("x"),
        record("a2", 1, 2),
        record("b1", 0, 2),
        record("a3", 1, 2),
        record("b2", 0, 2),
        record("y"),
    ]
    assert lined_up([record("a1", 1, 2), record("z")], readings) == ("a1 x a2 b1 a3 b2 z y", [6, 7, 8], set())


def test_a_group_that_has_not_all_come_keeps_back_only_its_own_topic():
    assert lined_up([record("a1", 1, 1), record("z")], [record("x")]) == ("x", [1], {0})
    assert lined_up([record("z")], [record("x"), record("a1", 0, 2), record("y")]) == ("z x", [1, 2], {1})


def test_a_header_that_makes_no_sense_makes_no_group():
    odd = SimpleNamespace(name="x", key=None, headers=[("ryokin-group", b"what")])
    assert lined_up([], [odd]) == ("x", [1], set())
