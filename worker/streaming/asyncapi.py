"""The AsyncAPI 3 document of the public topics.

FastStream's own would describe what the subscriber takes, which is raw bytes, and none of the transactional outputs.
"""

from typing import Any

from contracts_schema import SCHEMA_VERSION, json_schemas

_CHANNELS = {
    "contracts": ("receive", "Keyed by supply point.", ["contract", "approval", "adjustment"]),
    "readings": ("receive", "Keyed by supply point.", ["reading", "half_hours"]),
    "prices": (
        "receive",
        "One partition, kept for ever.",
        ["spot_prices", "spot_average", "fuel_prices", "fuel_unit_price"],
    ),
    "charges": ("send", "Keyed by supply point. Read with isolation.level=read_committed.", ["charge"]),
    "estimates": ("send", "Keyed by bill_id and compacted. A tombstone ends a wait.", ["estimate"]),
    "dead-letters": ("send", "Keyed by supply point, where known.", ["dead_letter"]),
}


def asyncapi_document(prefix: str = "ryokin") -> dict[str, Any]:
    channels, operations = {}, {}
    for name, (action, description, events) in _CHANNELS.items():
        messages = {event: {"$ref": f"#/components/messages/{event}"} for event in events}
        channels[name] = {"address": f"{prefix}.{name}", "description": description, "messages": messages}
        operations[f"{action}-{name}"] = {"action": action, "channel": {"$ref": f"#/channels/{name}"}}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Ryokin",
            "version": str(SCHEMA_VERSION),
            "description": "Rates Japanese low-voltage electricity.",
        },
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {
            "messages": {
                event: {"name": event, "payload": {key: value for key, value in schema.items() if key != "$schema"}}
                for event, schema in json_schemas().items()
            }
        },
    }
