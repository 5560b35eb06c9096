"""`ryokin redrive`."""

import argparse
from collections import Counter

from contracts_schema import DeadLetter, decode_output, encode
from worker.cli import arguments, kafka
from worker.cli.terminal import note, print_json, print_table, say
from worker.ledger import Book
from worker.streaming.kafka.cluster import Cluster
from worker.streaming.kafka.transaction import Outgoing
from worker.streaming.operator.feed import send_placed
from worker.streaming.operator.reads import partition_states
from worker.streaming.topics.letters import ORIGIN_HEADER, Origin
from worker.streaming.topics.provision import partitions_of


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no filter, every dead letter that has not been taken in since is sent."
    parser.add_argument("--code", action="append", help="only dead letters with this code; may be repeated")
    parser.add_argument("--id", action="append", help="only the dead letter with this id; may be repeated")
    parser.add_argument("--supply-point", type=arguments.supply_point, metavar="S")
    parser.add_argument("--dry-run", action="store_true", help="show what would be sent")
    parser.add_argument("--json", action="store_true", help="print each dead letter that is sent")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    sent, cut_short = kafka.on_cluster(args, lambda cluster: _redrive(cluster, args))
    if not args.json:
        if sent:
            print_table(["Code", ">Dead letters"], sorted(sent.items()))
        verb = "Would send" if args.dry_run else "Sent"
        say(
            f"{verb} {sent.total():,} back in. `ryokin status` shows any that are refused again."
            if sent
            else "None to send."
        )
    if cut_short:
        note(f"{cut_short:,} were too large to keep whole, and cannot be sent; send them again from their source.")
    return 1 if cut_short else 0


async def _redrive(cluster: Cluster, args: argparse.Namespace) -> tuple[Counter[str], int]:
    """Each goes to the partition that refused it, under its first origin, so a second refusal adds no dead letter."""
    open_codes: dict[str | None, str] = {}
    async for store in partition_states(cluster, keep=lambda key: key.startswith(b"x/")):
        open_codes.update({id_: letter.code for id_, letter in Book(store).all_letters() if not letter.redriven})
    sent, cut_short = Counter[str](), 0
    async for records in cluster.read_all(cluster.topics["dead-letters"], await partitions_of(cluster, "dead-letters")):
        sends: list[tuple[str, int, Outgoing]] = []
        for record in records:
            letter = decode_output(record.value)
            if not (
                isinstance(letter, DeadLetter) and open_codes.get(letter.id) == letter.code and _chosen(letter, args)
            ):
                continue
            del open_codes[letter.id]
            if letter.truncated:
                cut_short += 1
                continue
            sent[letter.code] += 1
            if args.json:
                print_json(encode(letter))
            if not args.dry_run:
                origin = Origin(letter.topic or "", letter.partition or 0, letter.offset or 0)
                # The origin came from a header, so it is not trusted to name a topic.
                name = next((n for n in ("prices", "contracts") if origin.topic == cluster.topics[n]), "readings")
                partition = 0 if name == "prices" else record.partition
                headers = [(ORIGIN_HEADER, str(origin).encode())]
                sends.append((name, partition, (record.key, letter.original_base64, headers)))
        await send_placed(cluster, sends)
    return sent, cut_short


def _chosen(letter: DeadLetter, args: argparse.Namespace) -> bool:
    return (
        (not args.code or letter.code in args.code)
        and (not args.id or letter.id in args.id)
        and args.supply_point in (None, letter.supply_point)
    )
