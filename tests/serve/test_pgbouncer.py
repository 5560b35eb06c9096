"""The view through a real PgBouncer."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.serve.served import Served
from tests.serve.test_view import View, many
from tests.support.desk import fuel_unit
from tests.support.rig import until

SETTINGS = "SELECT current_setting('idle_in_transaction_session_timeout'), current_setting('jit')"


def test_replicas_share_a_view_through_pgbouncer(pooled_url):
    charges = many(60)

    def follow(size):
        replica = View(pooled_url)
        # More rounds than psycopg waits before it prepares a statement, whose name another client would then reuse.
        for at in range(0, len(charges), size):
            replica.take("charges", 0, charges[at : at + size], offset=at)
        month = replica.months()["2018-12"]
        replica.database.engine.dispose()
        return month.bills, month.total

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(follow, (3, 4, 5))) == [(60, 60 * charges[0].total)] * 3


def test_the_settings_hold_in_each_transaction_and_reach_no_other_client_of_pgbouncer(pooled_url):
    database = View(pooled_url).database
    for transaction in (database.writing, database.reading, database.writing):
        with transaction() as connection:
            assert connection.exec_driver_sql(SETTINGS).one() == ("1min", "off")
    with psycopg.connect(pooled_url) as other:
        assert other.execute(SETTINGS).fetchone() == ("0", "on")
        assert other.execute("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'").fetchone() == (0,)
    database.engine.dispose()


def test_a_setting_in_the_urls_own_options_wins(new_postgres_database):
    database = View(f"{new_postgres_database()}?options=-c%20idle_in_transaction_session_timeout%3D5min").database
    with database.writing() as connection:
        assert connection.exec_driver_sql(SETTINGS).one() == ("5min", "off")
    database.engine.dispose()


@pytest.mark.slow
@pytest.mark.parametrize("pooled_url", ["transaction"], indirect=True)
def test_two_servers_work_through_pgbouncer(rig, pooled_url):
    rig.worker().ready()
    rig.produce([fuel_unit()])
    first, second = Served(rig, database_url=pooled_url), Served(rig, database_url=pooled_url)
    bill_id = first.new_hold("03" + "5" * 20)["bill_id"]
    assert second.operator.post(f"/v1/holds/{bill_id}/approve").status_code == 202
    until(lambda: first.get(f"bills/{bill_id}")["charge"])
    assert ">Done<" in second.replayed()
    assert [line for own in (first, second) for line in own.process.logged() if line["level"] != "info"] == []
