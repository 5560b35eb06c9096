"""A PostgreSQL server and a PgBouncer of the test's own, on 127.0.0.1."""

import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg
from sqlalchemy import make_url

from tests.support.rig import until
from worker.broker import free_port
from worker.processes import die_with_parent


def programs():
    """The folder that has them, or None. Debian keeps them off the PATH."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), *filter(None, [shutil.which("initdb")])]
    return Path(found[-1]).parent if found else None


@contextmanager
def running_postgres():
    """Gives a function that makes an empty database and returns its URL."""
    with tempfile.TemporaryDirectory(prefix="ryokin-postgres-") as folder:
        options = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # It refuses to run as root.
            shutil.chown(folder, "postgres")
            options["user"] = "postgres"
        initdb = [programs() / "initdb", "-D", folder, "-U", "ryokin", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"]
        subprocess.run(initdb, check=True, **options)
        port = free_port()
        command = [programs() / "postgres", "-D", folder, "-h", "127.0.0.1", "-p", str(port), "-k", ""]
        server = subprocess.Popen(command, preexec_fn=die_with_parent(), **options)
        address = f"postgresql://ryokin@127.0.0.1:{port}"

        def connected():
            assert server.poll() is None, "PostgreSQL has ended"
            try:
                return psycopg.connect(f"{address}/postgres", autocommit=True)
            except psycopg.OperationalError:
                return None

        def new_database():
            with until(connected) as connection:
                connection.execute(f"CREATE DATABASE {(name := f'd{uuid.uuid4().hex[:8]}')}")
            return f"{address}/{name}"

        try:
            yield new_database
        finally:
            server.send_signal(signal.SIGQUIT)
            server.wait(60)


def pgbouncer_program():
    """Its path, or None. Debian keeps it off an ordinary user's PATH."""
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


@contextmanager
def running_pgbouncer(url, pool_mode):
    """Gives the database's URL through PgBouncer. In transaction mode, all clients share one server connection."""
    direct, port = make_url(url), free_port()
    with tempfile.TemporaryDirectory(prefix="ryokin-pgbouncer-") as folder:
        Path(folder, "pgbouncer.ini").write_text(
            f"[databases]\n{direct.database} = host=127.0.0.1 port={direct.port} user={direct.username}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            f"pool_mode = {pool_mode}\ndefault_pool_size = {1 if pool_mode == 'transaction' else 40}\n"
        )
        options = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # It refuses to run as root.
            shutil.chown(folder, "postgres")
            options["user"] = "postgres"
        server = subprocess.Popen([pgbouncer_program(), "pgbouncer.ini"], preexec_fn=die_with_parent(), **options)
        pooled = direct.set(port=port).render_as_string()

        def answers():
            assert server.poll() is None, "PgBouncer has ended"
            try:
                psycopg.connect(pooled).close()
            except psycopg.OperationalError:
                return False
            return True

        try:
            until(answers)
            yield pooled
        finally:
            server.kill()
            server.wait(60)
