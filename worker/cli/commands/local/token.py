"""`ryokin token`: a token for the API and the console."""

import argparse

from worker.cli.render.terminal import note
from worker.serve.settings import load_serve_settings
from worker.serve.tokens import ROLES, add_token


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Its hash is added to RYOKIN_TOKENS_FILE. Removing that line revokes it at once."
    parser.add_argument("name", metavar="NAME", help="whose it is; every change is recorded under this name")
    parser.add_argument("--role", required=True, choices=ROLES, help="only an operator changes anything")


def run(args: argparse.Namespace) -> int:
    path = load_serve_settings().tokens_file
    print(add_token(path, args.name, args.role))
    note(f"This token is shown only now. To revoke it, remove its line from {path}.")
    return 0
