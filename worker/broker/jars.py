"""Finding Java, and Kafka's jars: in `KAFKA_HOME`, or fetched once with Maven into the user's cache.

`KAFKA_VERSION` names another release to fetch.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from worker.failure import Failure
from worker.home import cache_directory

DEFAULT_VERSION = "4.4.0"
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
_POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>ryokin</groupId><artifactId>local-kafka</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{version}</version>
    </dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version></dependency>
  </dependencies>
</project>
"""
_OR_HOME = "or set KAFKA_HOME to an unpacked Apache Kafka 4"


class KafkaUnavailable(Failure):
    """No local Kafka can be had on this machine. The message says why, and how to get one."""


@cache
def java() -> str:
    home = os.environ.get("JAVA_HOME")
    found = (home and shutil.which("java", path=str(Path(home) / "bin"))) or shutil.which("java")
    advice = "install Java 17 or later (such as the openjdk-17-jre-headless package)"
    if not found:
        raise KafkaUnavailable(f"a local Kafka needs Java, and there is none on PATH; {advice}")
    answer = subprocess.run([found, "-version"], capture_output=True, text=True, check=False)
    version = re.search(r'version "(\d+)', answer.stderr)
    if not version or int(version[1]) < 17:
        raise KafkaUnavailable(f"a local Kafka needs Java 17, and {found} is older or does not run; {advice}")
    return found


def class_path() -> str:
    """Raises `KafkaUnavailable`."""
    java()
    version = _release()
    if home := os.environ.get("KAFKA_HOME"):
        return str(Path(home).resolve() / "libs" / "*")
    jars = cache_directory() / f"kafka-{version}"
    if not jars.is_dir():
        _fetch(version, jars)
    return str(jars / "*")


def kafka_version() -> tuple[int, ...]:
    """Of the Kafka that `class_path` gives, such as (4, 4, 0). Raises `KafkaUnavailable`."""
    return tuple(map(int, _release().split(".")))


def _release() -> str:
    asked = os.environ.get("KAFKA_VERSION")
    if home := os.environ.get("KAFKA_HOME"):
        names = " ".join(jar.name for jar in (Path(home) / "libs").glob("kafka_*.jar"))
        if not (found := re.search(r"-(\d+\.\d+\.\d+)", names)):
            raise KafkaUnavailable(f"KAFKA_HOME: {home} has no libs/kafka_*.jar; unset it, {_OR_HOME}")
        if asked and asked != found[1]:
            raise KafkaUnavailable(f"KAFKA_VERSION: {asked!r} is not the {found[1]} in KAFKA_HOME; unset one of them")
        return found[1]
    # Before 3.0, KRaft had no transactions.
    if asked and not (re.fullmatch(r"[0-9]+\.[0-9]+\.[0-9]+", asked) and int(asked.split(".")[0]) >= 3):
        raise KafkaUnavailable(f"KAFKA_VERSION: {asked!r} does not fit; name a release in full, 3.0.0 or later")
    return asked or DEFAULT_VERSION


def _fetch(version: str, jars: Path) -> None:
    maven = shutil.which("mvn")
    if not maven:
        raise KafkaUnavailable(f"Kafka is fetched with Maven, and there is no mvn on PATH; install Maven, {_OR_HOME}")
    print(f"Fetching Apache Kafka {version} with Maven (once)...", file=sys.stderr)
    jars.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=jars.parent) as work:
        Path(work, "pom.xml").write_text(_POM.format(version=version))
        command = [maven, "--batch-mode", "--quiet", _COPY, "-DincludeScope=runtime", "-DoutputDirectory=libs"]
        try:
            done = subprocess.run(command, cwd=work, capture_output=True, text=True, timeout=900, check=False)
        except subprocess.TimeoutExpired:
            raise KafkaUnavailable(
                f"Maven took over 15 minutes to fetch Kafka; check the network, {_OR_HOME}"
            ) from None
        if done.returncode:
            cause = next((line for line in done.stdout.splitlines() if "ERROR" in line), done.stderr.strip())[:300]
            raise KafkaUnavailable(f"Maven could not fetch Kafka ({cause}); let it reach a repository, {_OR_HOME}")
        try:
            Path(work, "libs").rename(jars)  # All at once, so that an interrupted fetch is never mistaken for whole.
        except OSError:
            if not jars.is_dir():  # Else another process got there first.
                raise
