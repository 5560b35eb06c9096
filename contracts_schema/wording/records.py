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

JAPANESE = {
    "verbatim": "{text}",
    "input.fault": (
        "Ryokin の不具合（{error}）のため、この入力を受け付けられませんでした。"
        "このデータを添えて報告し、アップグレード後に再送してください"
    ),
    "record.empty": (
        'データが空です。JSON オブジェクトを送ってください。取り消す場合は "withdrawn":true を付けて送ります'
    ),
    "record.too_large": "データが {size:,} バイトあります。1件あたり {limit:,} バイト未満にしてください",
    "record.not_an_object": (
        "データ {record} はオブジェクトではありません。1件につき1つの JSON オブジェクトを送ってください"
    ),
    "record.no_type": "type: 指定がありません。{types} のいずれかを指定してください",
    "record.unknown_type": "type: {value} は入力の種類ではありません。{types} のいずれかを指定してください",
    "record.not_utf8": "位置 {position} のバイト（0x{byte:02x}）が UTF-8 ではありません。UTF-8 で送ってください",
    "record.too_deep": "データの入れ子が {depth:,} 階層あります。{limit} 階層以内にしてください",
    "record.not_json": (
        "データが JSON として読めません（{near} の付近。{detail}）。1つの JSON オブジェクトを送ってください"
    ),
    "record.other_serializer": (
        "スキーマレジストリのスキーマ {schema} を指しているようですが、続くデータが JSON オブジェクトではありません。"
        "Avro や Protobuf ではなく、JSON シリアライザーで送ってください"
    ),
    "record.misspelt_field": "{name} は {meant} の書き誤りと思われます。項目名を直してください",
    "record.misspelt_formula": "はどの請求にも該当しません。{formula} と書いてください",
    "conflict": (
        "{field}: {value} は、同じ版 {revision}{identity} で受付済みの {stored} と異なるため、反映しませんでした。"
        "訂正する場合は revision を {next_revision} に上げてください"
    ),
    "conflict.identity": "（{keys}）",
    "conflict.key": "{name} {key}",
    "record.unknown_schema_version": (
        "schema_version: {value} はこのリリースでは扱えません。{known} で送るか、Ryokin をアップグレードしてください"
    ),
}
