"""Replays seen through two servers on one PostgreSQL, while servers die and workers come and go."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from tests.serve.replaying import Console, bill, frozen, publish_dearer, published_by, replay_commands, shared_between
from tests.serve.served import Served
from tests.support.rig import Rig, until

pytestmark = pytest.mark.slow
BILLS = 12_000
"""Each partition needs several turns to replay its share of these."""


@pytest.fixture(scope="module")
def deployment(kafka, new_postgres_database, tmp_path_factory):
    with Rig(kafka.bootstrap_servers, tmp_path_factory.mktemp("replicas"), 2) as rig:
        worker, url = rig.worker().ready(), new_postgres_database()
        bill(rig, BILLS)
        yield SimpleNamespace(rig=rig, worker=worker, servers=[Served(rig, database_url=url) for _ in range(2)])
        errors = [line for own in rig.workers for line in own.logged() if line["level"] == "error"]
        # The Kafka client calls it an error when a frozen worker's session expires.
        assert [line for line in errors if not line.get("logger", "").startswith("aiokafka")] == []


def assert_published_once(rig, path, figures):
    charges = published_by(rig, path)
    assert (len(charges), sum(charge["delta"] for charge in charges)) == figures
    assert len({charge["bill_id"] for charge in charges}) == BILLS


def test_two_replicas_that_start_one_preview_at_once_start_one_replay(deployment):
    rig, consoles = deployment.rig, list(map(Console, deployment.servers))
    publish_dearer(rig)
    preview, earlier = consoles[0].previewed(), {command["id"] for command in replay_commands(rig)}
    with ThreadPoolExecutor(4) as pool:
        [path] = set(pool.map(lambda console: console.post(f"{preview}/replay"), consoles * 2))
    previewed = consoles[1].figures(preview)
    assert [console.figures(path) for console in consoles] == [previewed] * 2
    assert_published_once(rig, path, previewed)
    [replay_id] = {command["id"] for command in replay_commands(rig)} - earlier
    changes = [line for served in deployment.servers for line in served.process.logged("change")]
    assert [line["subject"] for line in changes].count(replay_id) == 1


def test_of_two_previews_that_two_replicas_start_at_once_one_is_replayed_and_the_other_is_out_of_date(deployment):
    rig, consoles = deployment.rig, list(map(Console, deployment.servers))
    publish_dearer(rig)
    previews = [console.previewed() for console in consoles]
    with ThreadPoolExecutor(2) as pool:
        paths = list(pool.map(lambda console, preview: console.post(f"{preview}/replay"), consoles, previews))
    [refused], [path] = set(paths) & set(previews), set(paths) - set(previews)
    assert_published_once(rig, path, consoles[0].figures(path))
    until(lambda: [console.state(refused) for console in consoles] == ["Out of date"] * 2)


def test_the_other_replica_shows_the_replay_and_the_preview_of_one_that_dies(deployment):
    rig, (dying, other) = deployment.rig, deployment.servers
    first, second = Console(dying), Console(other)
    publish_dearer(rig)
    preview = first.previewed()
    with frozen(deployment.worker):
        path = first.post(f"{preview}/replay")
        unfinished = first.post("/corrections/preview")
        dying.process.kill()
        until(lambda: second.state(path) == "No worker is running")
    assert second.figures(path) == second.figures(preview)
    assert_published_once(rig, path, second.figures(preview))
    until(lambda: second.state(unfinished) == "Interrupted")
    assert "Preview again" in second.client.get(unfinished).text
    dying.start()
    assert first.figures(path) == second.figures(preview)


def test_a_replay_keeps_its_figures_through_a_rebalance(deployment):
    rig, console = deployment.rig, Console(deployment.servers[1])
    shared_between(deployment.worker, leaving := rig.worker())
    publish_dearer(rig)
    preview, reports = console.previewed(), rig.consumer()
    reports.assign([rig.partitions_of("reports")[0]])
    while reports.poll(1):
        pass
    with ThreadPoolExecutor(1) as pool:
        starting = pool.submit(console.post, f"{preview}/replay")
        until(lambda: reports.poll(0.01))
        leaving.kill()
        path = starting.result()
    reports.close()
    assert leaving.logged("replay done") == []
    counts = []
    until(lambda: counts.append(console.changed_so_far(path)) or console.state(path) == "Done")
    seen = [count for count in counts if count]
    assert seen == sorted(seen) and 0 < seen[0] < BILLS
    assert console.figures(path) == console.figures(preview)
    assert_published_once(rig, path, console.figures(preview))
    ended = [line["partition"] for line in deployment.worker.logged("replay done") if line["replay"] in path]
    assert sorted(ended) == [0, 1]
