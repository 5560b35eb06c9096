import asyncio
import datetime as dt
import os
import shutil

import pytest

from tests.serve.postgres import pgbouncer_program, programs, running_pgbouncer, running_postgres
from tests.serve.served import Served
from tests.support.desk import adjustment, contract, fuel_unit, reading, shipped
from tests.support.rig import Rig
from worker.serve.demo import bill_the_year
from worker.serve.made_up import Retailer
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.settings import load_settings

MARKUP = "<b id=x>'\"&%_=1+1</b>"


def _lacking(what):
    (pytest.fail if os.environ.get("REQUIRE_SERVE_TOOLS") else pytest.skip)(f"no {what}")


@pytest.fixture(scope="package")
def new_postgres_database():
    if programs() is None:
        _lacking("PostgreSQL: install Debian's postgresql, or put initdb on the PATH")
    with running_postgres() as new_database:
        yield new_database


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'view.db'}"
    return request.getfixturevalue("new_postgres_database")()


@pytest.fixture(params=["transaction", "session"])
def pooled_url(request, new_postgres_database):
    if pgbouncer_program() is None:
        _lacking("PgBouncer: install Debian's pgbouncer, or put it on the PATH")
    with running_pgbouncer(new_postgres_database(), request.param) as url:
        yield url


@pytest.fixture(scope="package")
def chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser") or _lacking("Chromium on the PATH")


@pytest.fixture(scope="package")
def site(kafka, tmp_path_factory):
    """One worker and one server for all these tests, in any order: a test that approves a hold takes its own.

    The bills are the demo's, for 2022-10 to 2022-12, and one of 2018-12 whose customer and label are `site.markup`.
    """
    with Rig(kafka.bootstrap_servers, tmp_path_factory.mktemp("site"), 2) as rig:
        worker, served = rig.worker(), Served(rig, status_seconds=2)
        served.worker = worker.ready()
        served.markup, served.retailer = MARKUP, Retailer(shipped(), 120, 3, dt.date(2022, 12, 20))
        rig.produce([fuel_unit(), contract(customer_id=MARKUP), adjustment(label=MARKUP), reading()])
        rig.produce([("readings", None, MARKUP.encode() + b"\xff\0")])
        cluster = Cluster(load_settings(bootstrap_servers=kafka.bootstrap_servers, topic_prefix=rig.prefix))
        asyncio.run(bill_the_year(cluster, served.retailer))
        yield served.level()
        assert [line for line in served.process.logged() if line["level"] == "error"] == []
