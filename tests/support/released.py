"""The first release, taken from git, to hold later ones to their promises."""

import io
import subprocess
import tarfile
import tempfile
from functools import cache
from pathlib import Path

import pytest

from tests.support.rig import ROOT
from worker.home import cache_directory

COMMIT = "9178b17"


@cache
def released():
    """Its folder. Python that is started there imports it instead of this checkout."""
    folder = cache_directory() / f"release-{COMMIT}"
    if not folder.is_dir():
        command = ["git", "archive", "--prefix=code/", COMMIT, "worker", "contracts_schema"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
        if archive.returncode:
            pytest.skip(f"this checkout lacks the history with commit {COMMIT}")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as work:
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(work, filter="data")
            try:
                Path(work, "code").rename(folder)
            except OSError:
                assert folder.is_dir()  # Another test process got there first.
    return folder
