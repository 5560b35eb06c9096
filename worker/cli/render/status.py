"""The status of a deployment."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from contracts_schema.wording import shown
from worker.cli.render.language import name_of, named, t
from worker.cli.render.terminal import print_table, say
from worker.operations.system.status import SystemStatus

_Price = TypeVar("_Price")
_MONTHS_SHOWN = 3
_OVERDUE_SHOWN = 10
_LOSSES = {
    "expired": "up to {records:,} records expired unread; send them again",
    "rewound": "the brokers lost the log's end, so it is read again; send again what they may have lost unread",
}
_LOSSES_IN_JAPANESE = {
    "expired": "最大 {records:,} 件が、読み込む前に保持期限を過ぎました。再送してください",
    "rewound": "ブローカーでログの末尾が失われたため、読み直します。未処理で失われた分を再送してください",
}
_RUNNING_OUT_IN_JAPANESE = {
    "relief": "以降の請求には適用されません。発表済みの支援を追加し、relief_known_through を更新して公開してください",
    "surcharge": "以降の請求は入力待ちになります。翌年度の単価を追加して公開してください",
}
_RUNNING_OUT = {
    "relief": "later bills get none; add any that is announced, raise relief_known_through, and publish",
    "surcharge": "later bills wait; add the next year's rate, and publish",
}


def show_status(status: SystemStatus) -> None:
    catalog, lag, overdue = status.catalog, status.lag, status.overdue
    say(
        t(f"Catalog  {catalog.version} ({catalog.digest})", f"料金表   {catalog.version}（{catalog.digest}）")
        if catalog
        else t("Catalog  none is published yet", "料金表   まだ公開されていません")
    )
    for rate, month in catalog.known_through.items() if catalog else ():
        name = name_of(rate, "line")
        if rate in status.running_out:
            say(
                t(
                    f"Renew    the {rate} is known only through the {month} bills, and {_RUNNING_OUT[rate]}",
                    f"要更新   {name}の登録は {month} 分までです。{_RUNNING_OUT_IN_JAPANESE[rate]}",
                ),
                "yellow",
            )
        else:
            say(t(f"Known    the {rate}, through the {month} bills", f"登録済み {name}は {month} 分まで"))
    say(
        t(
            f"Lag      {lag['contracts']:,} on contracts, {lag['readings']:,} on readings",
            f"未処理   contracts {lag['contracts']:,} 件、readings {lag['readings']:,} 件",
        )
    )
    for name, count in status.blocked.items():
        if count:
            say(
                t(
                    f"Blocked  {count:,} of those on {name} wait for a feed to end its transaction",
                    f"待機中   {name} のうち {count:,} 件は、送信元のトランザクションの終了を待っています",
                ),
                "yellow",
            )
    for loss in status.input_losses:
        where = t(
            f"{loss.topic} partition {loss.partition}, offset {loss.offset:,}",
            f"{loss.topic} パーティション {loss.partition}、オフセット {loss.offset:,}",
        )
        what = t(_LOSSES[loss.kind], _LOSSES_IN_JAPANESE[loss.kind]).format(records=loss.records)
        say(
            t(
                f"Loss     {loss.at:%Y-%m-%d %H:%M}, {where}: {what}",
                f"欠損     {loss.at:%Y-%m-%d %H:%M}、{where}: {what}",
            ),
            "red",
        )
    for risk in status.risks:
        say(t(f"Risk     {risk}", f"リスク   {risk}"), "yellow")
    for name in status.unknown_formulas:
        say(
            t(
                f"Unused   the catalog has no fuel formula {shown(name)}, so no bill uses its prices",
                f"未使用   算定式 {shown(name)} は料金表にないため、その価格はどの請求にも使われません",
            ),
            "yellow",
        )
    for event in status.adjustments_with_no_bill[:_OVERDUE_SHOWN]:
        say(
            t(
                f"Unused   {event.supply_point} has no bill on {event.date} for the adjustment {shown(event.id)}",
                f"未使用   {event.supply_point} には、"
                f"個別調整 {shown(event.id)} を載せる {event.date} の請求がありません",
            ),
            "yellow",
        )
    for far in status.bill_from_far_ahead[:_OVERDUE_SHOWN]:
        say(
            t(
                f"Ahead    {far.supply_point} is not billed until {far.bill_from}; check its bill_from (計算開始日)",
                f"要確認   {far.supply_point} は {far.bill_from} まで請求されません。計算開始日を確認してください",
            ),
            "yellow",
        )
    if (more := len(status.bill_from_far_ahead) - _OVERDUE_SHOWN) > 0:
        say(
            t(f"Ahead    and {more:,} more; --json lists them all", f"要確認   ほか {more:,} 件（--json で全件）"),
            "yellow",
        )
    say(t(f"Bills    {status.bills:,}", f"請求     {status.bills:,} 件"))
    if status.history:
        say(
            t(
                f"History  {status.history:,} readings from before bill_from, which are kept and not charged",
                f"履歴     請求開始日（bill_from）より前の確定使用量 {status.history:,} 件（保存のみで、請求しません）",
            )
        )
    if status.partitions_with_backlog:
        say(
            t(
                f"Backlog  {status.partitions_with_backlog} partitions have prices or a replay still to work off",
                f"処理中   {status.partitions_with_backlog} 個のパーティションで、価格の反映か再計算が残っています",
            )
        )
    workers = [(w.name, w.host, " ".join(map(str, w.partitions)) or t("none", "なし")) for w in status.workers]
    _section(t("Workers", "ワーカー"), ["Name", "Host", "Partitions"], workers)
    means = [
        (
            name_of(m.area, "area"),
            m.month,
            m.mean,
            t("complete", "確定")
            if m.complete
            else t(f"to date: {m.half_hours:,} half-hours", f"月途中（{m.half_hours:,} コマ）"),
        )
        for m in _latest(status.spot_means, lambda mean: mean.area)
    ]
    _section(t("JEPX means", "JEPX 平均価格"), ["Area", "Month", ">Yen a kWh", ""], means)
    units = [
        (unit.formula, unit.bill_month, unit.yen_per_kwh)
        for unit in _latest(status.fuel_units, lambda unit: unit.formula)
    ]
    _section(t("Fuel units (燃料費調整単価)", "燃料費調整単価"), ["Formula", "Bill month", ">Yen a kWh"], units)
    waits = [
        (name_of(kind, "wait"), f"{n:,}", f"{status.waiting_since[kind]:%Y-%m-%d %H:%M}")
        for kind, n in status.waiting.items()
    ]
    _section(t("Waiting bills", "入力待ちの請求"), ["For", ">Bills", "Oldest since (JST)"], waits)
    _section(
        t("Held bills (`ryokin holds`)", "保留中の請求（`ryokin holds`）"),
        ["Check", ">Bills"],
        [(named(name, "check"), f"{n:,}") for name, n in status.held.items()],
    )
    late = [
        (x.supply_point, x.start, x.due, t("final", "最終検針") if x.final else t("scheduled", "定例検針"))
        for x in overdue[:_OVERDUE_SHOWN]
    ]
    _section(t("Overdue readings", "未着の確定使用量"), ["Supply point", "From", "Due", "Kind"], late)
    if len(overdue) > _OVERDUE_SHOWN:
        say(
            t(
                f"and {len(overdue) - _OVERDUE_SHOWN:,} more; --json lists them all",
                f"ほか {len(overdue) - _OVERDUE_SHOWN:,} 件。全件は --json で表示できます",
            )
        )
    if overdue:
        say(
            t(
                "If any of these has no meter, `ryokin unmetered` bills it.",
                "計器のない供給地点は `ryokin unmetered` で請求できます。",
            )
        )
    _section(
        t("Dead letters not taken in since", "未解決の受付エラー"),
        ["Code", ">Count"],
        [(named(code, "letter"), n) for code, n in status.dead_letters.items()],
    )


def _latest(prices: Sequence[_Price], series_of: Callable[[_Price], str]) -> list[_Price]:
    """Return the last few months of each series."""
    by_series: dict[str, list[_Price]] = {}
    for price in prices:
        by_series.setdefault(series_of(price), []).append(price)
    return [price for series in by_series.values() for price in series[-_MONTHS_SHOWN:]]


def _section(title: str, headers: list[str], rows: Sequence[Sequence[object]]) -> None:
    say()
    say(title if rows else t(f"{title}: none", f"{title}: なし"), "bold")
    if rows:
        print_table(headers, rows)
