"""Kafka Streams, exactly once, with its state store. It needs a JDK and Maven, and is built in the user's cache."""

import hashlib
import shutil
import subprocess
import tempfile
from pathlib import Path

from worker.broker.jars import _COPY, java
from worker.home import cache_directory

PLAN, FUEL_YEN = "tokyo/tt/lighting-b", "5.13"
"""What Billing.java has in its code."""


def class_path():
    """Builds it, unless these sources have been built before."""
    sources = [Path(__file__).with_name(name) for name in ("pom.xml", "Billing.java")]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]
    built = cache_directory() / f"kafka-streams-{digest}"
    if not built.is_dir():
        built.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=built.parent) as work:
            for source in sources:
                shutil.copy(source, work)
            fetch = ["mvn", "--batch-mode", "--quiet", _COPY, "-DoutputDirectory=built"]
            javac = Path(java()).with_name("javac")
            for command in (fetch, [javac, "-encoding", "UTF-8", "-cp", "built/*", "-d", "built", "Billing.java"]):
                subprocess.run(command, cwd=work, check=True, timeout=900)
            Path(work, "built").rename(built)
    return f"{built}:{built}/*"
