"""What someone should look at before invoices are posted."""

ENGLISH = {
    "invoice.check_digit": (
        "registration_number: a company's number with these last 12 digits starts with T{expected}, "
        "so {number} may be mistyped; check it against the tax office's notice"
    ),
    "invoice.no_name": (
        "customer {customer_id} has no name, and a qualified invoice must state one; add it to the --customers table"
    ),
    "invoice.no_supply_date": (
        "invoice {number} refunds {yen} yen without saying when the supply was, as a return invoice must; "
        "tell the customer in writing, and name the month in the label of such an adjustment"
    ),
    "invoice.no_glyph": (
        "the font cannot print {characters:and} on invoice {number}, which has 〓 or the usual form instead; "
        "respell the text, or give another --font"
    ),
}

JAPANESE = {
    "invoice.check_digit": (
        "registration_number: 下12桁がこの番号の法人であれば T{expected} で始まるはずで、"
        "{number} は誤記のおそれがあります。税務署の登録通知書で確認してください"
    ),
    "invoice.no_name": (
        "お客さま {customer_id} の宛名がありません。"
        "適格請求書には宛名が必要ですので、--customers の表に追加してください"
    ),
    "invoice.no_supply_date": (
        "請求書 {number} は {yen} 円を返金しますが、適格返還請求書に必要な元の取引の時期が記載されていません。"
        "お客さまに書面でお知らせし、このような個別調整の項目名には対象月を入れてください"
    ),
    "invoice.no_glyph": (
        "請求書 {number} の {characters:and} はこのフォントで印字できないため、〓 または通用字体に置き換えました。"
        "表記を変えるか、--font で別のフォントを指定してください"
    ),
}
