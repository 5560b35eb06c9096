"""Runs `ryokin rate --json` on release 1.1 and on this code, and compares what they publish."""

import gzip
import hashlib
import json
import os
import subprocess
import sys
from collections import Counter
from functools import cache

import jsonschema
import msgspec

from tests.releases.corrections import CORRECTIONS, NEW_WARNINGS, WHOLE_EVENT
from tests.support.released import COMMITS, released
from tests.support.rig import CODE
from worker.home import cache_directory

_CATALOG_DIGESTS = {"basis.catalog", "basis.waiver.catalog"}
_ABSENT = "(absent)"
_DECODE_EACH_LINE = (
    "import sys, contracts_schema\nfor line in sys.stdin.buffer: contracts_schema.decode_output(line.rstrip())"
)


def python_in(code, folder, *arguments, **options):
    """Run Python in a folder, with the packages of `code` and none of the user's Ryokin settings."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RYOKIN_")}
    environment["PYTHONPATH"] = str(code)
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, **options)


def _rate(code, folder, arguments):
    done = python_in(code, folder, "-m", "worker", "rate", "--json", *arguments)
    # The status is 1 where a record was refused.
    assert done.returncode in (0, 1) and b"Traceback" not in done.stderr and done.stdout, done.stderr.decode()
    return done.stdout.splitlines()


def rate_on_both(folder, files, catalog=None):
    """Return the release's lines of JSON and this code's. `files` has the inputs by name, in order.

    `catalog` is the name of a built-in catalog, or a folder. The release's answer is cached.
    """
    arguments = list(files)
    if isinstance(catalog, str):
        arguments += ["--tariffs", catalog]
    elif catalog:
        arguments += ["--tariffs", "catalog"]
        files = files | {f"catalog/{path.name}": path.read_bytes() for path in sorted(catalog.glob("*.toml"))}
    digest = hashlib.sha256(repr(arguments).encode())
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
        digest.update(hashlib.sha256(content).digest())
    cached = cache_directory() / f"rated-by-{COMMITS['1.1']}" / f"{digest.hexdigest()[:24]}.jsonl.gz"
    if not cached.exists():
        lines = _rate(released("1.1"), folder, arguments)
        cached.parent.mkdir(parents=True, exist_ok=True)
        partial = cached.with_suffix(f".{os.getpid()}")
        partial.write_bytes(gzip.compress(b"\n".join(lines), 1))
        partial.replace(cached)
    return gzip.decompress(cached.read_bytes()).splitlines(), _rate(CODE, folder, arguments)


@cache
def schema_of(version, kind):
    return json.loads((released(version) / "contracts_schema" / "schemas" / f"{kind}.schema.json").read_text())


def _by_identity(lines):
    """Key the events by what they are about. A second event about the same thing gets the next number."""
    events, counts = {}, Counter()
    for event in map(msgspec.json.decode, lines):
        name = f"{event['type']} {event.get('bill_id') or (event.get('file'), event.get('line'))}"
        counts[name] += 1
        events[f"{name} #{counts[name]}"] = event
    return events


def _changes(old, new, schema, path=""):
    """Yield each path whose value differs. Only a field that the release's schema does not know may be added."""
    if type(old) is not type(new) or (isinstance(old, list) and len(old) != len(new)):
        yield path, old, new
    elif isinstance(old, dict | list):
        schema = next((each for each in schema.get("anyOf", ()) if each.get("type") != "null"), schema)
        if isinstance(old, list):
            for old_item, new_item in zip(old, new, strict=True):
                yield from _changes(old_item, new_item, schema.get("items", {}), path)
            return
        fields = schema.get("properties")
        for key in fields or old | new:
            below = f"{path}.{key}" if path else key
            if (key in old or key in new) and below not in _CATALOG_DIGESTS:
                inner = fields[key] if fields else {}
                yield from _changes(old.get(key, _ABSENT), new.get(key, _ABSENT), inner, below)
    elif old != new:
        yield path, old, new


def differences(theirs, ours, corrections=CORRECTIONS):
    """Describe every difference between the release's lines of JSON and ours that no correction explains."""
    old_events, new_events, found = _by_identity(theirs), _by_identity(ours), []
    by_bill = {}
    for event in new_events.values():
        by_bill.setdefault(event.get("bill_id"), []).append(event)
        if "warnings" in event:
            event["warnings"] = [warning for warning in event["warnings"] if warning["code"] not in NEW_WARNINGS]
    for name in old_events | new_events:
        old, new = old_events.get(name), new_events.get(name)
        for path, was, now in _changes(old, new, schema_of("1.1", (old or new)["type"])):
            own = by_bill.get((old or new).get("bill_id"), [])
            allowed = [field for each in corrections if each.applies_to(old or new, own) for field in each.fields]
            if not any(field == WHOLE_EVENT or f"{path}.".startswith(f"{field}.") for field in allowed):
                found.append(f"{name}: {path or 'the event'} was {was!r:.400} and is {now!r:.400}")
    return found


def _shapes(value, path=""):
    """Yield each path with its type, or with its value where the schemas list the values."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else (("", item) for item in value):
            yield from _shapes(item, path if key[:1].isdigit() else f"{path}.{key}")
    yield path, value if path.endswith((".reason", ".kind")) and isinstance(value, str) else type(value)


def assert_both_releases_read(lines):
    """Every event goes through the decoders. The slow JSON Schemas get each event that shows a new shape."""
    seen, samples = set(), []
    for event in map(msgspec.json.decode, lines):
        if not (shapes := set(_shapes(event, event["type"]))) <= seen:
            seen |= shapes
            samples.append(event)
    for version in COMMITS:
        done = python_in(released(version), released(version), "-c", _DECODE_EACH_LINE, input=b"\n".join(lines))
        assert done.returncode == 0, f"release {version}: {done.stderr.decode()}"
        for event in samples:
            jsonschema.Draft202012Validator(schema_of(version, event["type"])).validate(event)


def charge_bytes(lines):
    return sum(len(line) for line in lines if msgspec.json.decode(line)["type"] == "charge")
