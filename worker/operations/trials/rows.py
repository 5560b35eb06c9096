"""A row for each customer, as a file: CSV for Japanese Excel, or JSON Lines for programs."""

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
from worker.operations.spelling import hyphenated, text_for_excel
from worker.operations.trials.report import CustomerRevenue, Revenue


def figures_of(revenue: Revenue) -> dict[str, object]:
    return asdict(revenue) | {"change": revenue.change, "percent": revenue.percent}


def row_of(customer: CustomerRevenue) -> dict[str, object]:
    fields = asdict(customer)
    return {name: value for name, value in fields.items() if name != "revenue"} | figures_of(customer.revenue)


@contextmanager
def customers_file(path: Path) -> Iterator[Callable[[CustomerRevenue], object]]:
    """Give a function that writes a row. The file takes its name only if the context ends well."""
    if (suffix := path.suffix.lower()) not in (".csv", ".jsonl"):
        raise UsageError(Message("flag.out_kind", path=repr(str(path))))
    with draft_of(path) as draft:
        if suffix == ".jsonl":
            yield lambda customer: draft.file.write(encode(row_of(customer)) + b"\n")
            return
        text = io.TextIOWrapper(draft.file, "utf-8-sig", newline="", write_through=True)
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(row_of(CustomerRevenue("", [], [], [], Revenue())))
        yield lambda customer: writer.writerow((row_of(customer) | _for_excel(customer)).values())
        text.detach()


def _for_excel(customer: CustomerRevenue) -> dict[str, str]:
    return {
        "customer_id": text_for_excel(customer.customer_id),
        "supply_points": " ".join(map(hyphenated, customer.supply_points)),
        "plans": text_for_excel(" ".join(customer.plans)),
        "new_plans": text_for_excel(" ".join(customer.new_plans)),
    }
