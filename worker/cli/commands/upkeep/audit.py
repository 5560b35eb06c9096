"""`ryokin audit`: proof, before invoices go out, that every bill has come out once."""

import argparse

from contracts_schema import encode
from worker.cli import arguments, kafka
from worker.cli.render.terminal import TERMINAL, note, print_json
from worker.cli.render.upkeep import print_audit_as_json, show_audit
from worker.operations.upkeep.audit import Finding, repair_outputs, run_audit

_FINDINGS_SHOWN = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It exits 1 on a finding. With --repair, that is one which is left afterwards."
    arguments.add_months(parser)
    parser.add_argument("--repair", action="store_true", help="have the workers publish what is missing")
    parser.add_argument("--json", action="store_true", help="print every finding, each month and a summary")
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    first, last = arguments.months_of(args)
    if args.repair:
        count = kafka.on_cluster(args, repair_outputs, first, last, TERMINAL)
        done = f"The workers were given {count:,} bills to repair, and have done."
        note(done if count else "There is nothing to publish.")
    shown: list[Finding] = []

    def on_finding(finding: Finding) -> None:
        if args.json:
            print_json(encode(finding))
        elif len(shown) < _FINDINGS_SHOWN:
            shown.append(finding)

    audit = kafka.on_cluster(args, run_audit, first, last, on_finding, TERMINAL)
    if args.json:
        print_audit_as_json(audit)
    else:
        show_audit(audit, shown)
    return 1 if audit.findings else 0
