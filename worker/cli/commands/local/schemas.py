"""`ryokin schemas`: the JSON Schemas and the AsyncAPI document."""

import argparse
import json
from pathlib import Path

from contracts_schema import json_schemas
from worker.streaming.asyncapi import asyncapi_document


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", type=Path, metavar="DIR")


def run(args: argparse.Namespace) -> int:
    args.directory.mkdir(parents=True, exist_ok=True)
    documents = {f"{name}.schema.json": schema for name, schema in json_schemas().items()}
    for name, document in (documents | {"asyncapi.json": asyncapi_document()}).items():
        (args.directory / name).write_text(json.dumps(document, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
        print(args.directory / name)
    return 0
