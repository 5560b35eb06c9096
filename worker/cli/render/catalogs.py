"""Catalogs: their plans, history and differences, and how their worked bills came out."""

from collections.abc import Sequence
from decimal import Decimal

from contracts_schema import encode
from worker.catalog import Catalog
from worker.cli.render.language import t
from worker.cli.render.terminal import print_json, print_table, say
from worker.operations.catalogs.differences import CatalogDifferences
from worker.operations.catalogs.plan_json import plan_as_json
from worker.operations.catalogs.publications import CatalogEntry, PublishResult
from worker.operations.catalogs.worked_bills import RatedWorkedBill


def show_plan_list(catalog: Catalog, *, as_json: bool) -> None:
    rows = [
        {"id": p.id, "name": p.name, "area": p.area, "size": p.size.unit, "versions": [v.name for v in p.versions]}
        for p in catalog.plans.values()
    ]
    if as_json:
        for row in rows:
            print_json(encode(row))
    else:
        cells = ([", ".join(cell) if isinstance(cell, list) else cell for cell in row.values()] for row in rows)
        print_table(["Plan", "Name", "Area", "Size", "Versions"], cells)


def print_plan_as_json(catalog: Catalog, plan: str) -> None:
    print_json(encode(plan_as_json(catalog, plan)))


def show_history(history: Sequence[CatalogEntry], *, as_json: bool) -> None:
    rows = [entry._asdict() | {"published_at": entry.published_at.isoformat()} for entry in history]
    if as_json:
        for row in rows:
            print_json(encode(row))
    else:
        print_table([">Catalog", "Digest", "Published", "Note"], [list(row.values()) for row in rows])


def show_worked_bills(bills: Sequence[RatedWorkedBill]) -> None:
    rows = [
        (
            plan,
            printed.bill_month,
            printed.kwh,
            f"{printed.total:,}",
            *(("", fault) if total is None else (f"{total:,}", f"{total - printed.total:+,}")),
        )
        for plan, printed, total, fault in (bill for bill in bills if not bill.agrees)
    ]
    if rows:
        print_table(["Plan", "Bill month", ">kWh", ">Printed", ">Rated", "Difference"], rows)
    if bills:
        say(
            t(
                f"{len(bills) - len(rows):,} of {len(bills):,} worked bills agree.",
                f"計算例 {len(bills):,} 件のうち {len(bills) - len(rows):,} 件が一致しました。",
            ),
            "yellow" if rows else "",
        )


def show_differences(differences: CatalogDifferences, jump_percent: Decimal) -> None:
    rows: list[tuple[object, ...]] = [
        (plan, t("none", "なし"), t("a new plan", "新しいプラン")) for plan in differences.added_plans
    ]
    rows += [(plan, t("a plan", "あり"), t("none", "なし")) for plan in differences.dropped_plans]
    for place, was, now in differences.other_values():
        rows.append((place, t("none", "なし") if was is None else was, t("none", "なし") if now is None else now))
    if rows:
        print_table(["Place", ">Live", ">New"], rows)
    else:
        say(t("Only comments or layout differ.", "コメントや書式だけの違いです。"))
    for place, was, now in differences.jumps:
        say(
            t(
                f"Check {place}: it moves from {was} to {now}, by more than {jump_percent}%.",
                f"{place} を確認してください。{was} から {now} へ、{jump_percent}％を超えて変わります。",
            ),
            "yellow",
        )


def show_publication(result: PublishResult, digest: str) -> None:
    if result.was_live:
        say(
            t(
                f"This is already the live catalog, {result.number}. Nothing was published.",
                f"すでに適用中の料金表 {result.number} と同じため、公開していません。",
            )
        )
    elif result.number:
        say(
            t(
                f"Published catalog {result.number} ({digest}). New and waiting bills use it now.",
                f"料金表 {result.number}（{digest}）を公開しました。新しい請求と入力待ちの請求に適用されます。",
            ),
            "bold",
        )
        if not result.is_first:
            say(
                t(
                    "Issued bills change only on a replay; `ryokin replay --dry-run` shows how they would.",
                    "発行済みの請求は、再計算するまで変わりません。影響は `ryokin replay --dry-run` で確認できます。",
                )
            )
