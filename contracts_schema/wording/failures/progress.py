"""What an operation tells the person who is waiting for it."""

ENGLISH = {
    "progress.closed_left_out": "The bills before {to} are closed, and are left out; --month finds one.",
    "progress.no_worker": "No worker is running; waiting for one.",
    "stage.sending": "Sending",
    "stage.making_invoices": "Making invoices",
    "stage.exporting": "Exporting",
    "stage.estimating": "Estimating",
    "stage.cutting_off": "Cutting off",
    "stage.adding_up": "Adding up",
    "stage.auditing": "Auditing",
    "stage.previewing": "Previewing",
    "progress.unknown_formula": (
        "{place}: warning: formula: {formula} is not in the catalog, so its prices are kept and no bill uses them; "
        "the catalog has {known}"
    ),
    "progress.distant_bill_from": (
        "{place}: warning: bill_from (計算開始日): {day} is over {days} days ahead, and {point} is not billed until "
        "then; correct it if it is mistyped"
    ),
    "progress.distant_bill_from.count": "warning: {count:,} contracts in all have a bill_from that far ahead",
    "progress.unoffered_contract": "{place}: warning: this and contracts like it will become dead letters: {why}",
    "unmetered.no_bill_from": (
        "Not billed, because supply began long ago and another system may have billed it: {count:,}, "
        "such as {example}. Give each contract a bill_from, which may be its start."
    ),
    "progress.unmetered_not_billed": (
        "Contracts with no meter are billed only by readings, or with --unmetered-through DATE."
    ),
    "stage.simulating": "Simulating",
    "stage.looking": "Looking",
    "stage.archiving": "Archiving",
    "progress.archived": "Wrote {bills:,} bills to {folder}, and read them back.",
}

JAPANESE = {
    "progress.closed_left_out": (
        "{to} より前の請求はアーカイブ済みのため、表示していません。--month を指定すると表示できます。"
    ),
    "progress.no_worker": "稼働中のワーカーがありません。起動を待っています。",
    "stage.sending": "送信中",
    "stage.making_invoices": "請求書を作成中",
    "stage.exporting": "書き出し中",
    "stage.estimating": "見積り中",
    "stage.cutting_off": "計上確定中",
    "stage.adding_up": "集計中",
    "stage.auditing": "監査中",
    "stage.previewing": "試算中",
    "progress.unknown_formula": (
        "{place}: 警告: 算定式 {formula} は料金表にないため、価格は保存しますが、どの請求にも使われません。"
        "料金表にあるのは {known} です"
    ),
    "progress.distant_bill_from": (
        "{place}: 警告: 計算開始日 {day} は{days}日より先で、{point} はその日まで請求されません。"
        "入力の誤りであれば訂正してください"
    ),
    "progress.distant_bill_from.count": "警告: 計算開始日が同じように先の契約は、全部で{count:,}件あります",
    "progress.unoffered_contract": "{place}: 警告: この契約と、同じ内容の契約は受付エラーになります: {why}",
    "unmetered.no_bill_from": (
        "{example} など {count:,} 件は、供給開始が古く、他のシステムで請求済みの可能性があるため請求していません。"
        "各契約に請求開始日（bill_from）を指定してください。供給開始日と同じでもかまいません。"
    ),
    "progress.unmetered_not_billed": (
        "計器のない契約は、確定使用量を指定するか、--unmetered-through DATE を付けた場合にだけ請求します。"
    ),
    "stage.simulating": "シミュレーション中",
    "stage.looking": "確認中",
    "stage.archiving": "アーカイブ中",
    "progress.archived": "{bills:,} 件の請求を {folder} に書き出し、読み戻して確認しました。",
}
