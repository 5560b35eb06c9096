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
    "progress.unoffered_contract": "{place}: warning: this and contracts like it will become dead letters: {why}",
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
    "progress.unoffered_contract": "{place}: 警告: この契約と、同じ内容の契約は受付エラーになります: {why}",
}
