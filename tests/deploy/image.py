"""deploy/Dockerfile built and run with no engine: buildah in a chroot, on a base that debootstrap makes."""

import ast
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from tests.support.rig import ROOT, WorkerProcess
from worker.home import cache_directory

SUITE = "bookworm"
"""The release under the Dockerfile's own base, with the same Python 3.11."""


def output_of(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=1200, check=False, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout


def debian_mirror():
    listed = output_of("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian", "Identifier: Packages")
    if not listed.split():
        pytest.skip("apt knows no Debian mirror; run apt-get update")
    return listed.split()[0]


def debian_with_python():
    """The folder of its files. Delete it to have a newer one made."""
    folder = cache_directory() / f"debian-{SUITE}"
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as work:
            root = Path(work, "root")
            output_of("debootstrap", "--variant=minbase", "--include=python3-venv", SUITE, root, debian_mirror())
            shutil.rmtree(root / "var/cache/apt/archives")
            root.rename(folder)
    return folder


def pip_mounts(folder):
    """Flags that lend a build this machine's package index and the certificates for it, and leave neither behind."""
    listed = dict(line.split("=", 1) for line in output_of(sys.executable, "-m", "pip", "config", "list").splitlines())
    lines, mounts = ["[global]"], []
    for name in ("index-url", "extra-index-url", "trusted-host", "proxy", "cert"):
        if given := [listed[key] for scope in (":env:", "install", "global") if (key := f"{scope}.{name}") in listed]:
            value = ast.literal_eval(given[0])
            if name == "cert":
                mounts.append(f"--volume={value}:/run/index.pem:ro")
                value = "/run/index.pem"
            lines.append(f"{name} = {' '.join(value.split())}")
    (folder / "pip.conf").write_text("\n".join(lines) + "\n")
    return [*mounts, f"--volume={folder / 'pip.conf'}:/etc/pip.conf:ro"]


class Buildah:
    """With a storage of its own in `folder`."""

    def __init__(self, folder):
        if missing := [tool for tool in ("buildah", "debootstrap", "apt-get") if not shutil.which(tool)]:
            pytest.skip(f"building the image needs {' and '.join(missing)}")
        if os.geteuid():
            pytest.skip("debootstrap needs root")
        self.folder = folder
        self.command = ["buildah", "--root", str(folder / "storage"), "--runroot", str(folder / "run")]
        self.environment = os.environ | {"BUILDAH_ISOLATION": "chroot", "STORAGE_DRIVER": "vfs"}

    def __call__(self, *arguments):
        return output_of(*self.command, *arguments, env=self.environment, cwd=ROOT).strip()

    def base(self):
        container = self("from", "scratch")
        self("add", "--quiet", container, debian_with_python(), "/")
        self("config", "--env", "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", container)
        self("commit", "--quiet", "--rm", container, "localhost/base")
        return "localhost/base"

    def build(self, tag, **arguments):
        # The OCI format has no health check.
        flags = ["--format=docker", "--pull-never", *(f"--build-arg={name}={x}" for name, x in arguments.items())]
        self("build", *flags, *pip_mounts(self.folder), "--file=deploy/Dockerfile", f"--tag={tag}", ".")
        return tag


class Container:
    """Commands run as the image's own user, with its variables and its volume, on this machine's network."""

    def __init__(self, buildah, image):
        self._buildah = buildah
        self.name = buildah("from", "--pull-never", image)
        self.config = json.loads(buildah("inspect", "--type=image", image))["Docker"]["config"]

    def command(self, *arguments, **settings):
        """The image listens on every address unless told otherwise, and here they would be the machine's."""
        variables = [f"--env=RYOKIN_{name.upper()}={x}" for name, x in (settings | {"http_host": "127.0.0.1"}).items()]
        return [*self._buildah.command, "run", *variables, self.name, "--", *arguments]

    def run(self, *arguments, text="", **settings):
        return output_of(*self.command(*arguments, **settings), env=self._buildah.environment, input=text)

    def status_of(self, *arguments, **settings):
        command, environment = self.command(*arguments, **settings), self._buildah.environment
        return subprocess.run(command, env=environment, input=b"", capture_output=True, timeout=120).returncode

    def start(self, log, *arguments, **settings):
        """With no arguments, the image's own command."""
        command = self.command(*self.config["Entrypoint"], *(arguments or self.config["Cmd"]), **settings)
        return ContainedWorker(command, self._buildah.environment | {"RYOKIN_STATE_DIR": ""}, log, ROOT)


class ContainedWorker(WorkerProcess):
    """`process` is buildah, which ends with the worker's status."""

    @property
    def inside(self):
        return psutil.Process(self.process.pid).children(recursive=True)[-1]

    def stop(self, how=signal.SIGTERM):
        if self.alive:
            self.inside.send_signal(how)
        return self.process.wait(60)
