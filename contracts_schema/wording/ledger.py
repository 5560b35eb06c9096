"""What the ledger says: what a bill waits for, its warnings, and why an event is refused."""

ENGLISH = {
    "wait.reading": "a reading from {start} to {end}",
    "wait.half_hours": "{count:,} half-hour{count:s}: {ranges}{more}",
    "wait.half_hours.range": "{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}",
    "wait.half_hours.more": ", and {count} more ranges",
    "wait.overlap": (
        "this reading overlaps the one from {others:join( and the one from )}; "
        "correct or withdraw one of them, with a higher revision"
    ),
    "wait.overlap.period": "{start} to {end}",
    "wait.overlap_with_held": (
        "the bill from {start} is held, and its earlier charge has some of these days; correct or approve it"
    ),
    "wait.contract": "a contract that is in force on {start}",
    "wait.one_customer": (
        "one customer's contracts for every day from {start} to {end}; "
        "where the supply ends or changes hands in between, send a reading for each side"
    ),
    "wait.billed_elsewhere": (
        "this reading has days on both sides of bill_from, {bill_from}; correct bill_from to {start} if Ryokin is to "
        "bill it, or to {end} if it was billed elsewhere, or send a reading for each side"
    ),
    "wait.too_large": (
        "the bill would take over {most:,} bytes, which is too large to publish; "
        "withdraw some of its adjustments or contracts, or send a reading for each part of the period"
    ),
    "wait.tax_of_closed_bill": "a tax rate for {bill_month}, the month of the closed bill that this adjusts",
    "wait.fault": "a fault in Ryokin ({error}); report it with the log, upgrade, then replay",
    "hold.restored": (
        "its last charge is later than the restored backup; send the input since then again, or approve it as it is"
    ),
    "hold.maybe_closed": "it may have been closed after the restored backup; approve it only if it is to change",
    "warning.estimated_reading": "the reading is an estimate, until a higher revision replaces it",
    "warning.area_differs": "the supply point starts with {prefix}, which is not {areas:join( and )}'s prefix",
    "warning.lines_lost": "the lost charge's lines cannot be worked out again; its total is as it was issued",
    "ledger.too_many_adjustments": (
        "date: {date} is in a month that has {count:,} adjustments, and the limit is {most}; "
        "add the yen to one of them with a higher revision, or use another month"
    ),
    "ledger.closed": "{field}: {day} is in the books that are closed before {first_open_day}; {way_out}",
    "ledger.closed.adjust": "to put a closed bill right, send an adjustment with a later date",
    "ledger.closed.new_adjustment": "send it under a new id, with a later date",
    "ledger.closed.name_customer": "give it a later date, or a customer_id to make it a charge of its own",
    "ledger.closed.new_contract": (
        "leave those days as they are, and give any new terms a contract from {first_open_day} or later"
    ),
    "ledger.header_not_utf8": "header {name}: {value} or its name is not UTF-8; send headers as UTF-8 text",
    "ledger.wrong_topic": "type: '{kind}' does not belong on this topic; send it to {topic}",
}

JAPANESE = {
    "wait.reading": "{start}～{end:last_day} の確定使用量が届いていません",
    "wait.half_hours": "30分値が {count:,} コマ届いていません（{ranges}{more}）",
    "wait.half_hours.range": "{start:%Y-%m-%d %H:%M}～{end:%Y-%m-%d %H:%M}",
    "wait.half_hours.more": "、ほか {count} 区間",
    "wait.overlap": (
        "この確定使用量は、{others:and} の確定使用量と期間が重なっています。"
        "版（revision）を上げて、どちらかを訂正するか取り消してください"
    ),
    "wait.overlap.period": "{start}～{end:last_day}",
    "wait.overlap_with_held": (
        "{start} からの請求が保留中で、その確定済みの料金がこの期間の一部を含んでいます。"
        "その請求を訂正するか、承認してください"
    ),
    "wait.contract": "{start} 時点で有効な契約が届いていません",
    "wait.one_customer": (
        "{start}～{end:last_day} のすべての日に、同じお客さまの契約が必要です。"
        "途中で供給の終了やお客さまの入れ替わりがある場合は、その前後に分けて確定使用量を送ってください"
    ),
    "wait.billed_elsewhere": (
        "この確定使用量は請求開始日（bill_from）の {bill_from} をまたいでいます。"
        "Ryokin で請求するなら bill_from を {start} に、他のシステムで請求済みなら {end} に訂正するか、"
        "前後に分けて確定使用量を送ってください"
    ),
    "wait.too_large": (
        "請求データが {most:,} バイトを超えるため発行できません。"
        "個別調整や契約の一部を取り消すか、期間を分けて確定使用量を送ってください"
    ),
    "wait.tax_of_closed_bill": "調整の対象であるアーカイブ済みの請求の月（{bill_month}）の消費税率がありません",
    "wait.fault": (
        "Ryokin の不具合（{error}）で計算できません。ログを添えて報告し、アップグレード後に再計算してください"
    ),
    "hold.restored": (
        "最後の確定料金が、復元したバックアップより新しいものです。"
        "バックアップ以降の入力を再送するか、このまま承認してください"
    ),
    "hold.maybe_closed": (
        "復元したバックアップの後でアーカイブされた可能性があります。金額を変更する必要がある場合に限り承認してください"
    ),
    "warning.estimated_reading": "使用量は推定値です。新しい版の確定使用量が届くと置き換わります",
    "warning.area_differs": "供給地点特定番号の先頭 {prefix} は、{areas:name(area)}エリアの番号ではありません",
    "warning.lines_lost": "失われた確定料金の明細は再現できません。合計額は発行時のとおりです",
    "ledger.too_many_adjustments": (
        "date: {date} の月には個別調整が {count:,} 件あり、上限は {most} 件です。"
        "版（revision）を上げて既存の調整に金額を合算するか、別の月にしてください"
    ),
    "ledger.closed": "{field}: {day} はアーカイブ済みの期間（{first_open_day} より前）です。{way_out}",
    "ledger.closed.adjust": "アーカイブ済みの請求を訂正するには、それより後の日付で個別調整を送ってください",
    "ledger.closed.new_adjustment": "新しい id と、それより後の日付で送ってください",
    "ledger.closed.name_customer": "それより後の日付にするか、customer_id を指定して単独の請求にしてください",
    "ledger.closed.new_contract": (
        "その期間は変更せず、新しい条件は {first_open_day} 以降に始まる契約として送ってください"
    ),
    "ledger.header_not_utf8": (
        "ヘッダー {name}: 値 {value} またはヘッダー名が UTF-8 ではありません。"
        "ヘッダーは UTF-8 のテキストで送ってください"
    ),
    "ledger.wrong_topic": "type: '{kind}' はこのトピックでは受け付けられません。{topic} に送ってください",
}
