import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support.released import released
from tests.support.rig import BROKER_PROPERTIES, Rig
from worker.broker import KafkaUnavailable, LocalKafka, class_path
from worker.build import IS_COMPILED

pytest.register_assert_rewrite("tests.support.cases")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

KAFKA_IS_REQUIRED = bool(os.environ.get("RYOKIN_REQUIRE_KAFKA"))
# A developer's own settings must never point a test at a real cluster.
for name in [name for name in os.environ if name.upper().startswith("RYOKIN_")]:
    del os.environ[name]
# The commands speak the locale's language, and the tests expect English on any machine.
if "LC_ALL" in os.environ:
    os.environ["LC_CTYPE"] = os.environ.pop("LC_ALL")
os.environ["LC_MESSAGES"] = "C"
# The tests start hundreds of processes, and compiling the source anew is a third of each one's start.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_addoption(parser):
    parser.addoption("--released", action="store_true", help="run the first release's workers and commands instead")
    parser.addoption("--compiled", action="store_true", help="stop unless the code under test is the compiled build")


def pytest_configure(config):
    if config.getoption("--compiled") and not IS_COMPILED:
        raise pytest.UsageError(
            "the code under test is plain Python; `rm -r build`, and see why the wheel's build says so"
        )


@pytest.fixture(scope="session", autouse=True)
def _code_under_test(request):
    if request.config.getoption("--released"):
        Rig.source = released()


@pytest.fixture(scope="session")
def needs_kafka():
    try:
        class_path()
    except KafkaUnavailable as reason:
        (pytest.fail if KAFKA_IS_REQUIRED else pytest.skip)(f"no Kafka: {reason}")


@pytest.fixture(scope="session")
def kafka(needs_kafka, tmp_path_factory):
    with LocalKafka(tmp_path_factory.mktemp("kafka"), properties=BROKER_PROPERTIES) as broker:
        yield broker


@pytest.fixture
def rig(kafka, tmp_path):
    with Rig(kafka.bootstrap_servers, tmp_path) as own:
        yield own


@pytest.fixture
def ryokin(capsys, monkeypatch):
    """Runs a command in this process and returns what it prints. The examples are read once."""
    from tests.support.desk import shipped  # These are imported only once the environment is set.
    from worker.cli.main import main

    for module in ("offline.quote", "billing.tariffs"):
        monkeypatch.setattr(f"worker.cli.commands.{module}.load_catalog", shipped)

    def run(command, *more, status=0):
        assert main([*command.split(), *map(str, more)]) == status
        return "".join(capsys.readouterr())

    return run
