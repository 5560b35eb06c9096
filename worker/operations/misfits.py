"""Words for a value that pydantic refuses."""

import re
from collections.abc import Mapping
from typing import Any

from contracts_schema.wording import Message, shown


def misfit(field: str | int, fault: Mapping[str, Any]) -> Message:
    """Word one of a `ValidationError`'s faults, under the name that the user knows the field by."""
    return Message("web.does_not_fit", field=field, value=shown(fault["input"]), advice=_advice(fault))


def _advice(fault: Mapping[str, Any]) -> Message:
    limits = fault.get("ctx", {})
    match fault["type"]:
        case "missing":
            return Message("web.required")
        case "greater_than_equal":
            return Message("web.at_least", limit=str(limits["ge"]))
        case "less_than_equal":
            return Message("web.at_most", limit=str(limits["le"]))
        case "string_too_long":
            return Message("web.too_long", limit=limits["max_length"])
        case "literal_error":
            return Message("web.one_of", choices=re.split(", | or ", limits["expected"]))
        case "string_pattern_mismatch":
            return Message("web.pattern", pattern=limits["pattern"])
    return Message("web.other_fault", detail=fault["msg"].replace("Input", "it", 1).replace("String", "it", 1))
