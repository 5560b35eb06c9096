"""Why a record cannot be read as an event, or cannot be taken."""

ENGLISH = {
    "verbatim": "{text}",
    "input.fault": (
        "a fault in Ryokin ({error}) kept this input out; report it with this record, upgrade, then send it again"
    ),
    "record.empty": 'the record is empty; send a JSON object, or one with "withdrawn":true to take one back',
    "record.too_large": "the record has {size:,} bytes; keep each under {limit:,}",
    "record.not_an_object": "the record is {record}; send one JSON object a record",
    "record.no_type": "type: missing; use one of {types}",
    "record.unknown_type": "type: {value} is not an input; use one of {types}",
    "record.not_utf8": "byte {position} (0x{byte:02x}) is not UTF-8; encode the record as UTF-8",
    "record.too_deep": "the record nests {depth:,} levels deep; keep it within {limit}",
    "record.not_json": "the record is not JSON ({detail}) near {near}; send one JSON object",
    "record.other_serializer": (
        "the record seems to name schema {schema} of a schema registry, but no JSON object follows; "
        "send it with a JSON serializer, not as Avro or Protobuf"
    ),
    "record.misspelt_field": "{name} looks like a misspelt {meant}; rename it",
    "record.misspelt_formula": "would match no bill; write it as {formula}",
    "conflict": (
        "{field}: {value} differs from {stored}, which revision {revision} already gave{identity} and which "
        "stays; to correct it, raise revision to {next_revision}"
    ),
    "conflict.identity": " for {keys}",
    "conflict.key": "{name} {key}",
    "record.unknown_schema_version": (
        "schema_version: {value} is not known to this release; send {known}, or upgrade Ryokin"
    ),
}
