"""Why a month cannot be cut off, exported or invoiced."""

ENGLISH = {
    "cutoff.not_yet": "{month} is not cut off, so its figures may change; run `ryokin cutoff {month}` first",
    "cutoff.not_a_month": "month: {month} is not a month; write it like 2022-12",
    "cutoff.future_month": "month: {month} has not begun, and a cut-off cannot be taken back; give {now} or earlier",
    "cutoff.charges_lost": (
        "the charges of {bills:,} bill{bills:s} are not all there, so the totals would be wrong; "
        "run `ryokin audit --repair`, and then `ryokin cutoff {month}` again"
    ),
    "cutoff.older_worker": "{worker} is of release 1.0 or 1.1, which knows no cut-off; upgrade every worker first",
    "cutoff.not_confirmed": (
        "confirm: {value} is not {month}; "
        "a cut-off cannot be taken back, so look at its preview and then repeat the month here"
    ),
    "accounts.unreadable": "{path}: {error}; give a TOML file of accounts",
    "failure.not_utf8": "{path}: it is not UTF-8; save it as UTF-8",
    "accounts.not_toml": '{path}: it is not TOML ({error}); write each line like sales = "売上高"',
    "export.unbalanced": (
        "the journal has debits of {debit:,} yen and credits of {credit:,}, "
        "because a charge's taxable and untaxed changes do not add up to its delta; "
        "let only workers write the topic of charges"
    ),
    "export.journal_by_bill_month": (
        "a journal is of a posting month, and {month} is a bill month; give a posting month"
    ),
    "export.kind": "{path} is of no known kind; end its name in .csv, .xlsx or .jsonl",
    "export.no_folder": "there is no folder {folder}; create it, or choose another",
    "export.not_written": (
        "the export cannot be written ({error}); see that {folder} and TMPDIR may be written to and have room"
    ),
    "invoices.charge_does_not_add_up": (
        "charge {charge_id} cannot be invoiced, since its amounts by tax rate do not add up to its delta; "
        "let only workers write `charges`"
    ),
    "issuer.unreadable": "{path}: {error}; give a TOML file with name and registration_number",
    "issuer.not_toml": '{path}: it is not TOML ({error}); write each line like name = "見本電力株式会社"',
    "invoices.totals_moved": (
        "no invoice was made: {month} was cut off at {was:,} yen with {was_tax:,} of tax, "
        "but its charges now come to {now:,} with {now_tax:,}; "
        "find the cause with `ryokin audit`, or add --force to invoice the charges that are there"
    ),
    "invoices.no_customer_header": (
        "{path}: no header was found; it needs the columns customer_id (お客さま番号) and name (宛名)"
    ),
    "invoices.bad_font": "{path} cannot be used as a font ({error}); give a TrueType file (.ttf)",
    "invoices.not_a_japanese_font": "{path} is not a Japanese font; give one that has kanji and digits",
    "month_end.unreadable_charge": (
        "the charge at offset {offset:,} of partition {partition} cannot be read ({error}); "
        "upgrade Ryokin if a later release published it, and let only workers write that topic"
    ),
    "unbilled.too_far": "month: {month} is too far off to estimate; give one from {first} to {last}",
    "invoices.bad_cursor": "cursor: {cursor} is not from this list; give the `next_cursor` of a page",
    "invoices.no_issuer": "this server knows no issuer of invoices; start it with RYOKIN_ISSUER_FILE",
    "month_end.months_reversed": "first: {first} is after {last}; swap the two months",
    "cutoff.unfinished": (
        "the cut-off of {month} has not finished; unless it is running, run `ryokin cutoff {month}` again"
    ),
    "invoices.none": "customer_id: {customer_id} has no invoice in {month}; check the ID",
    "invoices.no_purchases": "customer_id: {customer_id} has no statement of purchases in {month}; check the ID",
}

JAPANESE = {
    "cutoff.not_yet": (
        "{month} は計上確定していないため、金額が変わる可能性があります。"
        "先に `ryokin cutoff {month}` で計上確定してください"
    ),
    "cutoff.not_a_month": "month: {month} は年月ではありません。2022-12 のように書いてください",
    "cutoff.future_month": (
        "month: {month} はまだ始まっておらず、計上確定は取り消せません。{now} 以前の月を指定してください"
    ),
    "cutoff.charges_lost": (
        "{bills:,} 件の請求で確定料金が欠けており、合計が正しくなりません。"
        "`ryokin audit --repair` を実行してから、もう一度 `ryokin cutoff {month}` を実行してください"
    ),
    "cutoff.older_worker": (
        "{worker} は計上確定に対応していないリリース 1.0 または 1.1 です。"
        "先にすべてのワーカーをアップグレードしてください"
    ),
    "cutoff.not_confirmed": (
        "confirm: {value} は {month} と一致しません。"
        "計上確定は取り消せないため、事前確認の内容を見てから、同じ月を指定してください"
    ),
    "accounts.unreadable": "{path}: 読み込めません（{error}）。勘定科目を書いた TOML ファイルを指定してください",
    "failure.not_utf8": "{path}: UTF-8 ではありません。UTF-8 で保存してください",
    "accounts.not_toml": '{path}: TOML として読めません（{error}）。各行を sales = "売上高" のように書いてください',
    "export.unbalanced": (
        "仕訳の借方 {debit:,} 円と貸方 {credit:,} 円が一致しません。"
        "課税分と課税対象外の増減の合計が差額と合わない確定料金があります。"
        "charges トピックにはワーカー以外が書き込まないようにしてください"
    ),
    "export.journal_by_bill_month": "仕訳は計上月ごとに作成しますが、{month} は請求月です。計上月を指定してください",
    "export.kind": "{path} の形式が分かりません。名前の末尾を .csv、.xlsx、.jsonl のいずれかにしてください",
    "export.no_folder": "フォルダー {folder} がありません。作成するか、別の場所を指定してください",
    "export.not_written": "書き出せません（{error}）。{folder} と TMPDIR に書き込み権限と空きがあるか確認してください",
    "invoices.charge_does_not_add_up": (
        "確定料金 {charge_id} は税率ごとの金額の合計が差額と合わないため、請求書にできません。"
        "`charges` にはワーカー以外が書き込まないようにしてください"
    ),
    "issuer.unreadable": (
        "{path}: 読み込めません（{error}）。name と registration_number を書いた TOML ファイルを指定してください"
    ),
    "issuer.not_toml": (
        '{path}: TOML として読めません（{error}）。各行を name = "見本電力株式会社" のように書いてください'
    ),
    "invoices.totals_moved": (
        "請求書は作成していません。{month} は {was:,} 円（うち消費税等 {was_tax:,} 円）で計上確定しましたが、"
        "現在の確定料金の合計は {now:,} 円（同 {now_tax:,} 円）です。"
        "`ryokin audit` で原因を調べるか、現在の確定料金で作成する場合は --force を付けてください"
    ),
    "invoices.no_customer_header": (
        "{path}: 見出しが見つかりません。お客さま番号（customer_id）と宛名（name）の列が必要です"
    ),
    "invoices.bad_font": "{path} はフォントとして使えません（{error}）。TrueType ファイル（.ttf）を指定してください",
    "invoices.not_a_japanese_font": "{path} は日本語フォントではありません。漢字と数字を含むフォントを指定してください",
    "month_end.unreadable_charge": (
        "パーティション {partition} のオフセット {offset:,} の確定料金を読めません（{error}）。"
        "新しいリリースが発行したものであれば Ryokin をアップグレードし、"
        "このトピックにはワーカー以外が書き込まないようにしてください"
    ),
    "unbilled.too_far": "month: {month} は見積りの対象外です。{first}～{last} の月を指定してください",
    "invoices.bad_cursor": (
        "cursor: {cursor} はこの一覧のものではありません。前のページの `next_cursor` を指定してください"
    ),
    "invoices.no_issuer": (
        "このサーバーには請求書の発行者が設定されていません。RYOKIN_ISSUER_FILE を指定して起動してください"
    ),
    "month_end.months_reversed": "first: 開始月 {first} が終了月 {last} より後になっています。入れ替えてください",
    "cutoff.unfinished": (
        "{month} の計上確定が完了していません。実行中でなければ、もう一度 `ryokin cutoff {month}` を実行してください"
    ),
    "invoices.none": "customer_id: {customer_id} の {month} の請求書はありません。お客さま番号を確認してください",
    "invoices.no_purchases": (
        "customer_id: {customer_id} の {month} の買取の明細書はありません。お客さま番号を確認してください"
    ),
}
