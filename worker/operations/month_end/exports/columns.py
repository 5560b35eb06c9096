"""The columns of each kind of export, in order, with their Japanese headers."""

from typing import Any, Literal, NamedTuple

CellKind = Literal["text", "word", "supply_point", "month", "bill_month", "date", "time", "whole", "decimal"]
"""`text` may be a user's own and look like anything. A `word` is Ryokin's, and Excel takes it for nothing else."""
ExportKind = Literal["charges", "lines", "journal"]
ExportRow = tuple[Any, ...]


class ExportColumn(NamedTuple):
    name: str
    japanese: str
    kind: CellKind = "whole"

    def header(self, japanese: bool) -> str:
        return self.japanese if japanese else self.name


_OF_CHARGE = (
    ExportColumn("charge_id", "請求明細ID", "word"),
    ExportColumn("posting_month", "計上月", "month"),
    ExportColumn("status", "状態", "word"),
    ExportColumn("bill_month", "請求月", "bill_month"),
    ExportColumn("customer_id", "お客さま番号", "text"),
    ExportColumn("supply_point", "供給地点特定番号", "supply_point"),
    ExportColumn("plan", "料金プラン", "text"),
)
_SIDE = ExportColumn("side", "売買区分", "word")
COLUMNS: dict[ExportKind, tuple[ExportColumn, ...]] = {
    "charges": (
        *_OF_CHARGE,
        ExportColumn("bill_id", "料金ID", "word"),
        ExportColumn("revision", "版"),
        ExportColumn("reason", "発行理由", "word"),
        ExportColumn("issued_at", "発行日時", "time"),
        ExportColumn("start", "使用開始日", "date"),
        ExportColumn("end", "検針日", "date"),
        ExportColumn("kwh", "使用量(kWh)"),
        ExportColumn("total", "料金合計"),
        ExportColumn("tax_percent", "税率(%)", "decimal"),
        ExportColumn("taxable", "課税対象額(税込)"),
        ExportColumn("tax_included", "うち消費税額"),
        ExportColumn("untaxed", "課税対象外額"),
        ExportColumn("kwh_delta", "使用量の増減(kWh)"),
        ExportColumn("delta", "計上額"),
        ExportColumn("taxable_delta", "課税対象額の増減"),
        ExportColumn("tax_delta", "消費税額の増減"),
        ExportColumn("untaxed_delta", "課税対象外額の増減"),
        ExportColumn("former_tax_percent", "旧税率(%)", "decimal"),
        ExportColumn("former_taxable_delta", "うち旧税率の課税対象額の増減"),
        ExportColumn("former_tax_delta", "うち旧税率の消費税額の増減"),
        ExportColumn("repairs", "補填した版", "text"),
        ExportColumn("purchase_delta", "買取額の増減"),
        _SIDE,
        ExportColumn("points", "ポイント"),
        ExportColumn("points_delta", "ポイントの増減"),
    ),
    "lines": (
        *_OF_CHARGE,
        ExportColumn("code", "項目コード", "text"),
        ExportColumn("label", "項目名", "text"),
        ExportColumn("role", "項目区分", "text"),
        ExportColumn("segment", "区間"),
        ExportColumn("tax", "税の扱い", "word"),
        ExportColumn("tax_percent", "税率(%)", "decimal"),
        ExportColumn("quantity", "数量", "decimal"),
        ExportColumn("unit", "単位", "text"),
        ExportColumn("unit_price", "単価", "decimal"),
        ExportColumn("amount", "金額", "decimal"),
        ExportColumn("quantity_delta", "数量の増減", "decimal"),
        ExportColumn("delta", "計上額", "decimal"),
        _SIDE,
    ),
    "journal": (
        ExportColumn("entry", "伝票番号"),
        ExportColumn("date", "日付", "date"),
        ExportColumn("posting_month", "計上月", "month"),
        ExportColumn("status", "状態", "word"),
        ExportColumn("kind", "種別", "word"),
        ExportColumn("account_code", "科目コード", "text"),
        ExportColumn("account", "勘定科目", "text"),
        ExportColumn("tax_class", "税区分", "text"),
        ExportColumn("tax_percent", "税率(%)", "decimal"),
        ExportColumn("debit", "借方金額"),
        ExportColumn("credit", "貸方金額"),
        ExportColumn("description", "摘要", "text"),
    ),
}
