"""`ryokin adopt`: going on with a topic that was lost, made anew or restored from a copy."""

import argparse

from worker.cli import kafka
from worker.cli.render.terminal import TERMINAL, confirmed, note, say
from worker.operations.upkeep.adopt import TOPICS, adopt_topics

_READ_AGAIN = "is read from its start. Send again whatever the workers had not read; repeats are ignored"
_CONSEQUENCES = {
    "contracts": _READ_AGAIN,
    "readings": _READ_AGAIN,
    "prices": "must have every price again before a worker starts, or bills that lack theirs may be withdrawn",
    "tariffs": "must have your catalog before a worker starts: `ryokin tariffs publish DIR`",
    "charges": "gets each bill's last charge again with `ryokin audit --repair`, and every charge of a cut-off month",
    "estimates": "gets each waiting bill's estimate again with `ryokin audit --repair`",
    "dead-letters": "no longer has what it lost, so that cannot be redriven",
    "commands": "has nothing carried out that it holds now. Months that are cut off stay so",
    "reports": "needs nothing more",
    "state": "is taken for a true copy; check it with `ryokin audit`",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A topic that is missing is created. Workers take the adoption in when they next start."
    parser.add_argument("topics", nargs="+", choices=TOPICS, metavar="TOPIC", help=f"any of {', '.join(TOPICS)}")
    parser.add_argument("--yes", action="store_true", help="do not ask first")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    names = [name for name in TOPICS if name in args.topics]
    for name in names:
        say(f"{name} {_CONSEQUENCES[name]}.")
    if not args.yes and not confirmed("Adopt them as they now are?"):
        note("Nothing was adopted.")
        return 1
    kafka.on_cluster(args, adopt_topics, names, TERMINAL)
    say("Adopted. Start the workers once that is seen to.", "bold")
    return 0
