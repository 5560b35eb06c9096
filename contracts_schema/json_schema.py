"""JSON Schemas generated from the event types. `ryokin schemas contracts_schema/schemas` refreshes the shipped ones."""

from typing import Any

import msgspec

from contracts_schema.inputs import INPUT_TYPES, SCHEMA_VERSION
from contracts_schema.outputs import Charge, DeadLetter, Estimate

OUTPUT_TYPES = {"charge": Charge, "estimate": Estimate, "dead_letter": DeadLetter}

_REQUIRED_UNLESS_WITHDRAWN: dict[str, dict[str, Any]] = {
    "contract": {"required": ["customer_id", "plan", "reading_day"]},
    "reading": {
        "required": ["end"],
        "anyOf": [
            {"required": names} for names in (["kwh"], ["previous_index", "current_index"], ["meters"], ["band_kwh"])
        ],
    },
    "approval": {"required": ["checks", "kwh", "by"]},
    "adjustment": {"required": ["date", "yen", "label"]},
    "spot_prices": {"required": ["prices"], "properties": {"prices": {"minItems": 48, "maxItems": 48}}},
    "spot_average": {"required": ["yen_per_kwh"]},
    "fuel_prices": {"required": ["crude", "lng", "coal"]},
    "fuel_unit_price": {"required": ["yen_per_kwh"]},
}


def json_schemas() -> dict[str, dict[str, Any]]:
    """A self-contained schema (draft 2020-12) for each event, by its `type`."""
    schemas = {}
    for name, kind in {**INPUT_TYPES, **OUTPUT_TYPES}.items():
        definitions = msgspec.json.schema(kind)["$defs"]
        schema = _inline(definitions[kind.__name__], definitions, is_input=name in INPUT_TYPES)
        schema["properties"]["schema_version"] = {"const": SCHEMA_VERSION}
        if name in _REQUIRED_UNLESS_WITHDRAWN:
            schema["if"] = {"properties": {"withdrawn": {"const": True}}, "required": ["withdrawn"]}
            schema["else"] = _REQUIRED_UNLESS_WITHDRAWN[name]
        schemas[name] = {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
    return schemas


def _inline(node: Any, definitions: dict[str, Any], *, is_input: bool) -> Any:
    """Resolves references, and widens what `decode` is lenient about: unknown fields, and numbers for decimals."""
    if isinstance(node, list):
        return [_inline(item, definitions, is_input=is_input) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return _inline(definitions[node["$ref"].rpartition("/")[2]], definitions, is_input=is_input)
    if is_input and node.get("format") == "decimal":
        return {**node, "type": ["string", "number"]}
    return {
        key: _inline(value, definitions, is_input=is_input)
        for key, value in node.items()
        if (key, value) != ("additionalProperties", False)
    }
