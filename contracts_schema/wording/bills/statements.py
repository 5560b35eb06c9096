"""Why a bill's statement cannot be made."""

ENGLISH = {
    "statement.none": (
        "bill_id: {bill_id} has no charge that stands and no estimated total, so it has no statement; look the bill up"
    ),
    "statement.no_table": "RYOKIN_CUSTOMERS_FILE: {path} cannot be read ({cause}); give the table of customers",
}

JAPANESE = {
    "statement.none": "{bill_id} には請求額も概算額もないため、ご利用明細はありません。請求を確認してください",
    "statement.no_table": "RYOKIN_CUSTOMERS_FILE: {path} を読めません（{cause}）。お客さまの一覧表を指定してください",
}
