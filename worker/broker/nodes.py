"""Starting and stopping KRaft nodes."""

import base64
import socket
import subprocess
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from worker.broker.jars import class_path, java
from worker.failure import Failure
from worker.processes import die_with_parent

HOST = "127.0.0.1"
_START_SECONDS = 120
QUICK_START = ("-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


class LocalKafka:
    """Each node is a broker and a controller. `properties` adds to or replaces their settings.

    `listeners` adds listeners to the first node, as name: (security protocol, port).
    """

    def __init__(
        self,
        directory: Path,
        *,
        port: int = 0,
        nodes: int = 1,
        properties: Mapping[str, str] | None = None,
        listeners: Mapping[str, tuple[str, int]] | None = None,
        format_options: Sequence[str] = (),
        java_options: Sequence[str] = QUICK_START,
    ) -> None:
        self.directory = directory.resolve()
        self.ports = [port or free_port(), *(free_port() for _ in range(nodes - 1))]
        self._controller_ports = [free_port() for _ in range(nodes)]
        self._properties = properties or {}
        self._listeners = listeners or {}
        self._format_options = format_options
        self._java = [java(), *java_options, "-Djava.net.preferIPv4Stack=true", "-cp", class_path()]
        self._processes: dict[int, subprocess.Popen[bytes]] = {}

    @property
    def bootstrap_servers(self) -> str:
        return ",".join(f"{HOST}:{port}" for port in self.ports)

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, nodes: Sequence[int] | None = None) -> None:
        """Starts these nodes, or all, and waits until they take clients."""
        nodes = range(len(self.ports)) if nodes is None else nodes
        cluster_id = base64.b64encode(uuid.uuid4().bytes, b"AB").decode().rstrip("=")
        for node in nodes:
            self._launch(node, cluster_id)
        deadline = time.monotonic() + _START_SECONDS
        for node in nodes:
            while not self._answers(node):
                if self._processes[node].poll() is not None or time.monotonic() > deadline:
                    raise Failure(f"Kafka did not start: {self._last_error(node)} (see {self._log(node)})")
                time.sleep(0.1)

    def kill(self, node: int) -> None:
        process = self._processes.pop(node)
        process.kill()
        process.wait()

    def stop(self, patience: float = 0) -> None:
        """Kafka recovers from a kill, so a clean shutdown is only waited for where the data is to be kept."""
        for process in self._processes.values():
            process.terminate()
        for node, process in list(self._processes.items()):
            with suppress(subprocess.TimeoutExpired):
                process.wait(patience)
            self.kill(node)

    def wait(self) -> None:
        """Blocks for as long as the first node runs."""
        self._processes[0].wait()
        raise Failure(f"Kafka stopped: {self._last_error(0)} (see {self._log(0)})")

    def _launch(self, node: int, cluster_id: str) -> None:
        with socket.socket() as probe:
            if probe.connect_ex((HOST, self.ports[node])) == 0:
                raise Failure(f"port {self.ports[node]} is in use; stop what listens there, or give another --port")
        home = self._log(node).parent
        home.mkdir(parents=True, exist_ok=True)
        config = home / "server.properties"
        config.write_text("".join(f"{key}={_escaped(value)}\n" for key, value in self._settings(node).items()))
        with self._log(node).open("ab") as log:
            if not (home / "data" / "meta.properties").exists():
                tool = ["kafka.tools.StorageTool", "format", "-t", cluster_id, "-c", str(config), *self._format_options]
                if subprocess.run([*self._java, *tool], stdout=log, stderr=log, check=False).returncode:
                    raise Failure(f"Kafka could not format {home}: {self._last_error(node)}")
            # Its own session, so that Ctrl-C reaches us alone and we stop things in order.
            self._processes[node] = subprocess.Popen(
                [*self._java, "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "kafka.Kafka", str(config)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=die_with_parent(),
            )

    def _settings(self, node: int) -> dict[str, str]:
        copies = str(min(len(self.ports), 3))
        in_sync = "2" if len(self.ports) >= 3 else "1"
        listeners = {"PLAINTEXT": ("PLAINTEXT", self.ports[node]), **(self._listeners if node == 0 else {})}
        addresses = ",".join(f"{name}://{HOST}:{port}" for name, (_, port) in listeners.items())
        protocols = ",".join(f"{name}:{protocol}" for name, (protocol, _) in listeners.items())
        return {
            "process.roles": "broker,controller",
            "node.id": str(node + 1),
            "controller.quorum.voters": ",".join(f"{n}@{HOST}:{p}" for n, p in enumerate(self._controller_ports, 1)),
            "controller.listener.names": "CONTROLLER",
            "listeners": f"{addresses},CONTROLLER://{HOST}:{self._controller_ports[node]}",
            "advertised.listeners": addresses,
            "listener.security.protocol.map": f"{protocols},CONTROLLER:PLAINTEXT",
            "inter.broker.listener.name": "PLAINTEXT",
            "log.dirs": str(self._log(node).parent / "data"),
            "auto.create.topics.enable": "false",
            "default.replication.factor": copies,
            "min.insync.replicas": in_sync,
            "offsets.topic.replication.factor": copies,
            "offsets.topic.num.partitions": "3",
            "transaction.state.log.replication.factor": copies,
            "transaction.state.log.min.isr": in_sync,
            "transaction.state.log.num.partitions": "3",
            "group.initial.rebalance.delay.ms": "0",
            "group.min.session.timeout.ms": "1000",
            "log.cleaner.dedupe.buffer.size": str(32 * 1024 * 1024),
            **self._properties,
        }

    def _answers(self, node: int) -> bool:
        """Whether it answers an ApiVersions request, which it does only once it has finished starting."""
        request = bytes.fromhex("0000000a 0012 0000 00000001 0000")
        with suppress(OSError), socket.create_connection((HOST, self.ports[node]), timeout=2) as connection:
            connection.sendall(request)
            return bool(connection.recv(4))
        return False

    def _log(self, node: int) -> Path:
        return self.directory / f"node-{node + 1}" / "kafka.log"

    def _last_error(self, node: int) -> str:
        lines = [line for line in self._log(node).read_text(errors="replace").splitlines() if line[:1].strip()]
        return lines[-1][:300] if lines else "it logged nothing"


def _escaped(value: str) -> str:
    """For a Java properties file, which is Latin-1 with UTF-16 escapes."""
    units = value.encode("utf-16-be")
    codes = (int.from_bytes(units[at : at + 2]) for at in range(0, len(units), 2))
    return "".join(chr(code) if 32 <= code < 127 and code != ord("\\") else f"\\u{code:04x}" for code in codes)
