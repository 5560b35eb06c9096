import pytest

from tests.lifecycle.sites import KafkaSite, memory_site


@pytest.fixture(params=["memory", pytest.param("kafka", marks=pytest.mark.slow)])
def site(request, tmp_path):
    """Run a test in memory, and among the slow tests on Kafka too."""
    if request.param == "kafka":
        yield KafkaSite(request.getfixturevalue("rig"))
    else:
        with memory_site(tmp_path) as own:
            yield own
