"""`ryokin adopt`: going on with a topic that was lost, made anew or restored from a copy."""

import argparse
import uuid

from worker.cli import kafka
from worker.cli.terminal import confirmed, note, say
from worker.streaming.kafka.cluster import Cluster, lost
from worker.streaming.kafka.names import ALL
from worker.streaming.topics.messages import Adoption
from worker.streaming.topics.provision import create_missing, has_records
from worker.streaming.topics.shared import post
from worker.streaming.upkeep.lock import upkeep_lock

_READ_AGAIN = "is read from its start. Send again whatever the workers had not read; repeats are ignored"
_CONSEQUENCES = {
    "contracts": _READ_AGAIN,
    "readings": _READ_AGAIN,
    "prices": "must have every price again before a worker starts, or bills that lack theirs may be withdrawn",
    "tariffs": "must have your catalog before a worker starts: `ryokin tariffs publish DIR`",
    "charges": "gets each bill's last charge again with `ryokin audit --repair`; earlier revisions stay lost",
    "estimates": "gets each waiting bill's estimate again with `ryokin audit --repair`",
    "dead-letters": "no longer has what it lost, so that cannot be redriven",
    "commands": "has nothing carried out that it holds now",
    "reports": "needs nothing more",
    "state": "is taken for a true copy; check it with `ryokin audit`",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A topic that is missing is created. Workers take the adoption in when they next start."
    parser.add_argument("topics", nargs="+", choices=list(ALL), metavar="TOPIC", help=f"any of {', '.join(ALL)}")
    parser.add_argument("--yes", action="store_true", help="do not ask first")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    names = [name for name in ALL if name in args.topics]
    for name in names:
        say(f"{name} {_CONSEQUENCES[name]}.")
    if not args.yes and not confirmed("Adopt them as they now are?"):
        note("Nothing was adopted.")
        return 1
    kafka.on_cluster(args, lambda cluster: _adopt(cluster, names))
    say("Adopted. Start the workers once that is seen to.", "bold")
    return 0


async def _adopt(cluster: Cluster, names: list[str]) -> None:
    async with cluster.admin() as admin:
        found = await admin.topics()
        has_state, has_charges = [await has_records(cluster, admin, found, [name]) for name in ("state", "charges")]
    if has_charges and not has_state:
        raise lost(cluster.topics, "state", "is gone or empty")
    found = await create_missing(cluster, adopting=names)
    async with upkeep_lock(cluster, "adopt", note):
        adoption = Adoption(id=uuid.uuid4().hex[:12], topics={name: found[name].id for name in names})
        await post(cluster, "commands", adoption)
