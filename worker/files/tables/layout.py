"""The names that a column may have. They are public: add to them, and never change what one means."""

import re
import unicodedata
from typing import NamedTuple

from worker.files.cells.numbers import unit_key
from worker.files.cells.words import key


class Field(NamedTuple):
    names: str
    """Beside the field's own name. One that ends in ? counts only where no other column gives the field."""
    units: tuple[str, ...] | None = None
    """What may stand in brackets after the name of a number. Anything else there makes it another quantity."""
    is_lenient: bool = False
    """Files in use may have a column of this name that means something else, so a fault in it is only a note."""


ENERGY_UNITS = ("kwh", "wh")
SIZE_UNITS = ("a", "アンペア", "kva", "kw")
_PER_KWH = ("円/kwh", "円")

_ANY = {"revision": Field("rev 版 版数 改訂番号 リビジョン 更新番号"), "withdrawn": Field("取消 取り消し 撤回")}
_CONFIRMED = {"confirmed": Field("価格確認済み 価格確認済", is_lenient=True)}
_POINT = {
    "supply_point": Field(
        "supply_point_number supply_point_id supply_point_no spid 供給地点特定番号 供給地点番号 供給地点 地点番号"
    )
}
_USAGE = Field(
    "wh usage energy consumption value? 使用電力量 使用量 ご使用量 電力量 電気使用量 電力使用量 消費電力量 確定使用量 "
    "30分値 30分電力量",
    ENERGY_UNITS,
)
_METER = {"meter": Field("meter_id meter_number 計器番号 計器ID 計器識別番号 管理番号?")}
_DATE = "day 年月日 日付 日 対象日 使用日 計量日 取得日"
_SLOT = Field("time_code slot_code 時刻コード コマ コマ番号")
_BILL_MONTH = "billing_month 請求月 請求年月 料金月 月分"
_UNSURE_END = "to until 終了日 終了 終了年月日"

FIELDS: dict[str, dict[str, Field]] = {
    "contracts": {
        **_POINT,
        "customer_id": Field(
            "customer? customer_number customer_no お客さま番号 お客様番号 お客さまID お客様ID 顧客番号 顧客ID "
            "顧客コード 需要家番号 需要家ID 需要家コード 契約番号?"
        ),
        "plan": Field(
            "plan_id plan_name? tariff プラン プランID プラン名? 料金プラン 契約プラン 料金メニュー メニュー"
        ),
        "plan_kind": Field("契約種別"),
        "start": Field("start_date from 開始日 開始 開始年月日 契約開始日 供給開始日 需給開始日 適用開始日 使用開始日"),
        "reading_day": Field("meter_reading_day 検針日 基本検針日 検針基準日 基準検針日 定例検針日"),
        "amperes": Field("amps ampere amperage 契約電流 契約アンペア アンペア アンペア数", SIZE_UNITS),
        "kva": Field("契約容量", SIZE_UNITS),
        "kw": Field("契約電力", SIZE_UNITS),
        "size": Field("contract_size capacity", SIZE_UNITS),
        "breaker_amperes": Field("breaker 主開閉器 契約主開閉器 主開閉器定格電流", ("a",)),
        "breaker_wiring": Field("wiring 電気方式 供給方式 配線方式"),
        "equipment": Field("契約負荷設備 負荷設備"),
        "power_factor": Field("力率", ("%",)),
        "other_contracts_kw": Field("他契約電力", ("kw",)),
        "end": Field(""),
        "last_day": Field("最終日 最終供給日 最終使用日"),
        "end_date": Field(f"{_UNSURE_END} 契約終了日 供給終了日 需給終了日 適用終了日 使用終了日 解約日 廃止日"),
        "end_reason": Field("終了理由 解約理由"),
        "billed_from": Field("算定方法"),
        "discounts": Field("discount 割引"),
        "bill_from": Field("計算開始日", is_lenient=True),
        "surcharge_reduction_percent": Field("賦課金減免率 賦課金減免", ("%",), is_lenient=True),
        **_ANY,
    },
    "readings": {
        **_POINT,
        "start": Field(
            "start_date from period_start previous_reading_date? 開始日 開始 開始年月日 前回検針日? 使用開始日 "
            "期間開始 使用期間開始 使用期間開始日 使用期間自 算定期間開始日"
        ),
        "end": Field(""),
        "closing_day": Field("reading_date current_reading_date 今回検針日 検針日?"),
        "last_day": Field("最終日 最終使用日 使用期間至 使用期間終了 使用期間終了日"),
        "end_date": Field(f"{_UNSURE_END} period_end 使用終了日 期間終了 算定期間終了日"),
        "period": Field("使用期間 ご使用期間"),
        "kwh": _USAGE,
        "previous_index": Field("previous_reading 前回指示数 前月指示数 前回指針", ("kwh",)),
        "current_index": Field("current_reading 今回指示数 当月指示数 今回指針", ("kwh",)),
        "multiplier": Field("乗率 倍率 計器乗率", ("倍",)),
        "digits": Field("桁数 計器桁数", ("桁",)),
        "summer_kwh": Field("夏季使用電力量 夏季使用量 夏季電力量 使用電力量夏季", ENERGY_UNITS),
        "bill_month": Field(_BILL_MONTH),
        "estimated": Field("推定検針 推定", is_lenient=True),
        "meters": Field("計器別使用量 計器取替", ("kwh",), is_lenient=True),
        "band_kwh": Field("時間帯別使用量 時間帯別使用電力量", ("kwh",), is_lenient=True),
        **_ANY,
    },
    "approvals": {
        **_POINT,
        "start": Field("start_date 開始日 期間開始日 前回検針日"),
        "checks": Field("check 承認項目"),
        "kwh": Field("billed_kwh 請求電力量 使用電力量 使用量", ("kwh",)),
        "by": Field("approved_by 承認者"),
        "note": Field("承認理由 備考?"),
        **_ANY,
    },
    "adjustments": {
        **_POINT,
        "id": Field("adjustment_id 調整ID 調整番号"),
        "date": Field("計上日 日付 年月日"),
        "yen": Field("amount 調整額 金額", ("円",)),
        "label": Field("名目 摘要"),
        "taxable": Field("課税 課税対象 課税区分"),
        **_ANY,
    },
    "half-hours": {
        **_POINT,
        "timestamp": Field("datetime ts 日時 年月日時 計測日時 計量日時 タイムスタンプ"),
        "date": Field(_DATE),
        "time": Field("時刻 時間 時間帯"),
        "slot": _SLOT,
        "start": Field("start_time interval_start 開始時刻 開始日時"),
        "end": Field("end_time interval_end 終了時刻 終了日時"),
        "kwh": _USAGE,
        **_METER,
        **_ANY,
    },
    "half-hours-wide": {**_POINT, "date": Field(_DATE), **_METER, **_ANY},
    "fuel-prices": {
        "first_month": Field("start_month 開始月 開始年月 算定開始月"),
        "three_months": Field("period 算定期間 平均燃料価格算定期間 期間"),
        "crude": Field("crude_oil 原油 原油価格 平均原油価格", ("円/kl", "円")),
        "lng": Field("LNG価格 平均LNG価格 液化天然ガス", ("円/t", "円/トン", "円")),
        "coal": Field("石炭 石炭価格 平均石炭価格", ("円/t", "円/トン", "円")),
        **_CONFIRMED,
        **_ANY,
    },
    "fuel-unit-prices": {
        "formula": Field("算定式"),
        "bill_month": Field(f"{_BILL_MONTH} 適用月"),
        "yen_per_kwh": Field("unit_price 燃料費調整単価 単価", _PER_KWH),
        "first_block_yen": Field("最低料金分", ("円",)),
        "net_of_relief": Field("補助控除後"),
        **_CONFIRMED,
        **_ANY,
    },
    "spot-averages": {
        "area": Field("エリア"),
        "month": Field("年月 対象月"),
        "yen_per_kwh": Field("平均価格 エリアプライス平均", _PER_KWH),
        **_CONFIRMED,
        **_ANY,
    },
    "jepx": {"date": Field("delivery_date 受渡日 年月日 日付"), "slot": _SLOT, **_CONFIRMED},
}

_NAMES = {
    kind: {
        key(name.rstrip("?")): (field, name[-1] == "?")
        for field in fields
        for name in (field, *fields[field].names.split())
    }
    for kind, fields in FIELDS.items()
}
_BRACKETS = re.compile(r"(.*?)\s*[(\[【](.*)[)\]】][\s*※]*", re.S)
_UNIT_AT_END = re.compile(r"(.*?)[\s_]*(kwh|wh|kva|kw|utc|jst)")


class Heading(NamedTuple):
    field: str
    unit: str = ""
    is_fallback: bool = False


def names_of(kind: str) -> dict[str, str]:
    """Each name's key, with its field. Lenient fields are left out."""
    return {name: field for name, (field, _) in _NAMES[kind].items() if not FIELDS[kind][field].is_lenient}


def split_unit(title: str) -> tuple[str, str]:
    """A heading's name, and what follows it in brackets or as a unit."""
    plain = unicodedata.normalize("NFKC", title).casefold().strip()
    found = _BRACKETS.fullmatch(plain) or _UNIT_AT_END.fullmatch(plain)
    return (found[1], unit_key(found[2])) if found else (plain, "")


def heading(kind: str, title: str) -> Heading | None:
    """What a column of that kind of table holds."""
    if len(title) > 100:
        return None
    names = _NAMES[kind]
    name, unit = split_unit(title)
    if key(title) in names:
        field, is_fallback = names[key(title)]
        return Heading(field, unit if unit in (FIELDS[kind][field].units or ()) else "", is_fallback)
    if key(name) not in names:
        return None
    field, is_fallback = names[key(name)]
    units = FIELDS[kind][field].units
    return Heading(field, unit, is_fallback) if units is None or unit in units else None
