"""The rows of unbilled revenue as a file: CSV for Japanese Excel, or JSON Lines for programs."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from msgspec.structs import asdict

from contracts_schema import encode
from contracts_schema.wording import Message
from worker.failure import UsageError
from worker.operations.drafts import draft_of
from worker.operations.month_end.unbilled.report import UnbilledRow
from worker.operations.spelling import hyphenated, text_for_excel


@contextmanager
def unbilled_file(path: Path) -> Iterator[Callable[[UnbilledRow], object]]:
    """Give a function that writes a row. The file takes its name only if the context ends well."""
    if (suffix := path.suffix.lower()) not in (".csv", ".jsonl"):
        raise UsageError(Message("flag.out_kind", path=repr(str(path))))
    with draft_of(path) as draft:
        if suffix == ".jsonl":
            yield lambda row: draft.file.write(encode(row) + b"\n")
            return
        text = io.TextIOWrapper(draft.file, "utf-8-sig", newline="", write_through=True)
        writer = csv.DictWriter(text, UnbilledRow.__struct_fields__, quoting=csv.QUOTE_NONNUMERIC)
        writer.writeheader()
        yield lambda row: writer.writerow(asdict(row) | _for_excel(row))
        text.detach()


def _for_excel(row: UnbilledRow) -> dict[str, str]:
    return {
        "supply_point": hyphenated(row.supply_point),
        "customer_id": text_for_excel(row.customer_id),
        "plan": text_for_excel(row.plan),
        "use_methods": " ".join(row.use_methods),
        "price_methods": " ".join(row.price_methods),
    }
