"""What a replay or a file changes, for a terminal."""

from collections.abc import Sequence

from contracts_schema import Line, encode
from worker.cli.render.bills import figure, label_of, quantity_of
from worker.cli.render.holds import show_holds
from worker.cli.render.language import t
from worker.cli.render.terminal import print_json, print_table, say
from worker.operations.bills.revisions import changed_lines
from worker.operations.corrections.changes import Changes, ReplayStop

_HOLDS_SHOWN = 20
GROUP_HEADERS = ("Plan", "Bill month", ">Bills", ">Up", ">Down", ">Net yen")
LINE_HEADERS = ("Item", ">Was", ">Yen", ">Now", ">Yen")


def headline(changes: Changes, *, preview: bool, of_file: bool = False) -> str:
    return t(_english_headline(changes, preview, of_file), _japanese_headline(changes, preview, of_file))


def _english_headline(changes: Changes, preview: bool, of_file: bool) -> str:
    count, withdrawn = len(changes.rows), changes.withdrawn
    verb = "would change" if preview else "changed"
    text = f"{count:,} bill{'s' * (count > 1)} {verb}, by {changes.delta:+,} yen in all."
    sentences = [text if count else f"No bill {verb}."]
    if of_file:
        sentences += [f"{changes.waiting:,} would wait."] * bool(changes.waiting)
    elif withdrawn:
        sentences.append(f"Of these, {withdrawn:,} cannot be rated with this catalog: withdrawn, to wait.")
    if changes.waived > 0:
        sentences.append(f"Increases of {changes.waived:,} yen {'would be' if preview else 'were'} waived.")
    if changes.held:
        held = f"{changes.held:,} bill{'s' * (changes.held > 1)}"
        sentences.append(f"Checks {'would hold' if preview else 'held'} {held}; any earlier charges stand.")
    if changes.closed:
        sentences.append(f"{changes.closed:,} closed bill{'s stay' if changes.closed > 1 else ' stays'} as issued.")
    if changes.lacks_supply_point:
        sentences.append("There is no such supply point; check its number.")
    return " ".join(sentences)


def _japanese_headline(changes: Changes, preview: bool, of_file: bool) -> str:
    count, tense = len(changes.rows), "ます" if preview else "ました"
    text = f"{count:,} 件の請求が変わり{tense}。差額の合計は {changes.delta:+,} 円です。"
    sentences = [text if count else "変更になる請求はありません。"]
    if of_file:
        sentences += [f"{changes.waiting:,} 件は入力待ちになります。"] * bool(changes.waiting)
    elif changes.withdrawn:
        sentences.append(f"うち {changes.withdrawn:,} 件はこの料金表では計算できず、取り消して入力待ちにし{tense}。")
    if changes.waived > 0:
        sentences.append(f"増額分 {changes.waived:,} 円を免除し{tense}。")
    if changes.held:
        sentences.append(f"{changes.held:,} 件は検査で保留になり{tense}。以前の確定料金があれば、そのまま有効です。")
    if changes.closed:
        sentences.append(f"アーカイブ済みの {changes.closed:,} 件は発行時のままです。")
    if changes.lacks_supply_point:
        sentences.append("その供給地点はありません。供給地点特定番号を確認してください。")
    return "".join(sentences)


def price_notice(moved: Changes) -> str:
    """Say what a file's prices would do to standing bills, in all and where checks would hold the change."""
    count = len(moved.rows) + len(moved.holds)
    held_yen = sum(hold.at_stake or 0 for hold in moved.holds)
    bills = f"{count:,} standing bill{'s' * (count > 1)}"
    text = t(
        f"These prices would move {bills}, by {moved.delta + held_yen:+,} yen in all.",
        f"この価格で確定済みの請求 {count:,} 件が変わり、差額の合計は {moved.delta + held_yen:+,} 円です。",
    )
    return text + t(
        f" Checks would hold {moved.held:,} of them, with {held_yen:+,} yen.",
        f"うち {moved.held:,} 件（{held_yen:+,} 円）は検査で保留になります。",
    ) * bool(moved.held)


def stop_notice(stop: ReplayStop, catalog_number: int) -> str:
    total = "" if stop.bills is None else f"{stop.bills:,} 件中 "
    out_of = "" if stop.bills is None else f" of {stop.bills:,}"
    return t(
        f"The replay stopped after {stop.examined:,}{out_of} bills, because another catalog was published. Those were "
        f"rated with catalog {catalog_number}, and the rest are as they were. See the new catalog in "
        "`ryokin tariffs history`, preview again with `ryokin replay --dry-run`, and then replay.",
        f"別の料金表が公開されたため、再計算は {total}{stop.examined:,} 件で中止しました。"
        f"その分は料金表 {catalog_number} で計算済みで、残りは元のままです。"
        "`ryokin tariffs history` で新しい料金表を確認してください。"
        "そのうえで `ryokin replay --dry-run` で試算し直してから、再計算してください。",
    )


def group_rows(changes: Changes) -> list[tuple[str, ...]]:
    return [
        (g.plan, g.bill_month, f"{g.bills:,}", f"{g.up:+,}", f"{g.down:+,}", f"{g.up + g.down:+,}")
        for g in changes.groups()
    ]


def line_rows(old: Sequence[Line], new: Sequence[Line]) -> list[tuple[str, ...]]:
    return [
        (label_of(line), *_cells(was), *_cells(now)) for was, now in changed_lines(old, new) if (line := was or now)
    ]


def _cells(line: Line | None) -> tuple[str, str]:
    if line is None:
        return "", t("none", "なし")
    return " × ".join(filter(None, [quantity_of(line), figure(line.unit_price)])), figure(line.amount)


def print_changes_as_json(changes: Changes) -> None:
    for row in changes.rows:
        figures = {"previous_total": row.previous_total, "total": row.total, "delta": row.delta}
        print_json(encode({"bill_id": row.bill_id, **figures}))
    for hold in changes.holds:
        figures = {"previous_total": hold.charged or 0, "total": hold.charged or 0, "delta": 0}
        print_json(encode({"bill_id": hold.bill_id, **figures, "held": hold.check_ids, "held_total": hold.total}))


def show_changes(changes: Changes, *, preview: bool, of_file: bool = False) -> None:
    say(headline(changes, preview=preview, of_file=of_file), "bold")
    if changes.holds:
        say()
        show_holds(sorted(changes.holds, key=lambda hold: -abs(hold.at_stake or 0)), None, _HOLDS_SHOWN)
    if not changes.rows:
        return
    say()
    print_table(GROUP_HEADERS, group_rows(changes))
    say()
    say(t("The largest changes", "差額の大きい請求"), "bold")
    for new in changes.largest():
        say()
        say(f"{new.bill_id}  {new.customer_id}  {new.total - new.delta:,} → {new.total:,} ({new.delta:+,})")
        if old := changes.previous.get(new.bill_id):
            print_table(LINE_HEADERS, line_rows(old.lines, new.lines))
        elif new.revision > 1:
            say(
                t(
                    "Its earlier lines are no longer on the charges topic.",
                    "以前の明細は charges トピックに残っていません。",
                )
            )
