"""Which release of Kafka runs locally."""

import pytest

from worker.broker import KafkaUnavailable, class_path, kafka_version


@pytest.fixture(autouse=True)
def _no_home(monkeypatch):
    monkeypatch.delenv("KAFKA_HOME", raising=False)


def test_each_release_has_its_own_jars(needs_kafka, monkeypatch, tmp_path):
    (jars := tmp_path / "ryokin" / "kafka-3.0.0").mkdir(parents=True)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("KAFKA_VERSION", "3.0.0")
    assert (kafka_version(), class_path()) == ((3, 0, 0), str(jars / "*"))


@pytest.mark.parametrize("version", ["3.9", "2.8.2", "../3.0.0"])
def test_a_version_that_cannot_run_is_refused(monkeypatch, version):
    monkeypatch.setenv("KAFKA_VERSION", version)
    with pytest.raises(KafkaUnavailable, match=r"KAFKA_VERSION.*3\.0\.0 or later"):
        kafka_version()


def test_an_unpacked_kafka_gives_its_own_version_and_is_not_passed_off_as_another(monkeypatch, tmp_path):
    (tmp_path / "libs").mkdir()
    (tmp_path / "libs" / "kafka_2.13-3.9.1.jar").touch()
    monkeypatch.setenv("KAFKA_HOME", str(tmp_path))
    monkeypatch.delenv("KAFKA_VERSION", raising=False)
    assert kafka_version() == (3, 9, 1)
    monkeypatch.setenv("KAFKA_VERSION", "3.0.0")
    with pytest.raises(KafkaUnavailable, match="unset one of them"):
        kafka_version()
