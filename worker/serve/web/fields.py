"""Reading what a caller gives, and the limits on it."""

import re
import unicodedata

from contracts_schema import Refusal, normalise_supply_point
from contracts_schema.refusal import shown
from worker.operations.spelling import BILL_ID, BILL_MONTH
from worker.serve.web.faults import Denied

MOST_BODY_BYTES = 1024 * 1024
USUAL_PAGE, LARGEST_PAGE = 50, 200


def month_in(name: str, text: str) -> str:
    if not BILL_MONTH.fullmatch(text):
        raise Refusal("invalid_value", f"{name}: {shown(text)} is not a month; write it like 2022-12")
    return text


def bill_id_in(supply_point: str, start: str) -> str:
    if not BILL_ID.fullmatch(bill_id := f"{supply_point}/{start}"):
        raise no_such_bill(bill_id)
    return bill_id


def no_such_bill(bill_id: str) -> Denied:
    return Denied(404, "not_found", f"bill_id: {shown(bill_id)} has no charge or estimate; search by its supply point")


def bill_named(text: str) -> str | None:
    """The bill in what someone typed or pasted: its ID, or the ID of one of its charges."""
    found = re.fullmatch(r"([0-9 -]+)/([0-9]{4}-[0-9]{2}-[0-9]{2})(/[0-9]+)?", unicodedata.normalize("NFKC", text))
    return f"{point}/{found[2]}" if found and (point := point_named(found[1])) else None


def point_named(text: str) -> str | None:
    try:
        return normalise_supply_point(text)
    except Refusal:
        return None
