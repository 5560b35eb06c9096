"""`ryokin audit`: proof, before invoices go out, that every bill has come out once."""

import argparse

from contracts_schema import encode
from worker.cli import arguments, kafka
from worker.cli.render.language import t
from worker.cli.render.month_end.completeness import print_completeness_as_json, show_completeness, show_shortfalls
from worker.cli.render.terminal import TERMINAL, note, print_json
from worker.cli.render.upkeep import print_audit_as_json, show_audit_totals, show_findings
from worker.operations.upkeep.audit import Finding, MissingBills, repair_outputs, run_audit

_FINDINGS_SHOWN = 20
_MISSING_SHOWN = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It exits 1 on a finding. With --repair, that is one which is left afterwards."
    arguments.add_months(parser)
    parser.add_argument("--repair", action="store_true", help="have the workers publish what is missing")
    parser.add_argument("--json", action="store_true", help="print every finding, each month and a summary")
    parser.add_argument(
        "--completeness", action="store_true", help="with --json: add the counts, missing bills and posting months"
    )
    parser.add_argument(
        "--require-complete",
        action="store_true",
        help="also exit 1 if a bill that is due waits, is held or is missing, or if a cut-off month has moved",
    )
    kafka.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    first, last = arguments.months_of(args)
    if args.repair:
        count = kafka.on_cluster(args, repair_outputs, first, last, TERMINAL)
        done = t(
            f"The workers were given {count:,} bills to repair, and have done.",
            f"ワーカーが {count:,} 件の請求を修復しました。",
        )
        note(done if count else t("There is nothing to publish.", "発行し直すものはありません。"))
    shown, missing, more = list[Finding](), list[MissingBills](), 0
    adds_lines = args.json and (args.completeness or args.require_complete)

    def on_finding(finding: Finding) -> None:
        if args.json:
            print_json(encode(finding))
        elif len(shown) < _FINDINGS_SHOWN:
            shown.append(finding)

    def on_missing(bills: MissingBills) -> None:
        nonlocal more
        if adds_lines:
            print_json(encode(bills))
        elif len(missing) < _MISSING_SHOWN:
            missing.append(bills)
        else:
            more += 1

    audit = kafka.on_cluster(args, run_audit, first, last, on_finding, TERMINAL, on_missing=on_missing)
    if adds_lines:
        print_completeness_as_json(audit)
    if args.json:
        print_audit_as_json(audit)
    else:
        show_audit_totals(audit)
        show_completeness(audit, missing, more)
        show_shortfalls(audit)
        show_findings(audit, shown)
    return 1 if audit.findings or (args.require_complete and not audit.is_complete) else 0
