"""The releases, taken from git, to hold later code to their promises."""

import io
import subprocess
import tarfile
import tempfile
from functools import cache
from pathlib import Path

import pytest

from tests.support.rig import ROOT
from worker.home import cache_directory

COMMITS = {"1.0": "9178b17", "1.1": "c4090ac"}


@cache
def released(version="1.0"):
    """Return a release's folder. Python that is started there imports the release instead of this checkout."""
    commit = COMMITS[version]
    folder = cache_directory() / f"release-{commit}"
    if not folder.is_dir():
        command = ["git", "archive", "--prefix=code/", commit, "worker", "contracts_schema"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
        if archive.returncode:
            pytest.skip(f"this checkout lacks the history with commit {commit}")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as work:
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(work, filter="data")
            try:
                Path(work, "code").rename(folder)
            except OSError:
                assert folder.is_dir()  # Another test process got there first.
    return folder
