"""A contract's own terms, from a table through each command that rates without Kafka."""

import json

import pytest

from tests.lifecycle.sites import memory_site, run_here
from tests.lifecycle.story import CATALOG, OWN_TERMS, Story

POINT = "0300000000000000000001"
HEADINGS = "供給地点特定番号,お客さま番号,プラン,供給開始日,検針日,契約容量,個別単価,期間付きオプション,継続起算日"
NEGOTIATED = "example/tokyo/negotiated,2025-01-10,10,8kVA,energy=31.25円; corporate=-3%,,"
LOYALTY = "example/tokyo/loyalty,2025-01-10,10,30A,,support=2025/5/31～; gas=..2025-06-09,2022-05-10"
NEGOTIATED_YEN = 2480 + 9375 - 1800 - 355 + 1194
LOYALTY_YEN = 900 + 10200 - 1800 - 222 - 110 + 106 + 1194


def files_in(folder, row, headings=HEADINGS):
    (folder / "contracts.csv").write_text(f"{headings}\n{POINT},C-1,{row}\n", "utf-8")
    events = [
        {"type": "fuel_unit_price", "formula": "tepco-2023", "bill_month": "2025-06", "yen_per_kwh": "-6"},
        {"type": "reading", "supply_point": POINT, "start": "2025-05-10", "end": "2025-06-10", "kwh": "300"},
    ]
    (folder / "usage.jsonl").write_text("\n".join(map(json.dumps, events)))
    return folder / "contracts.csv", folder / "usage.jsonl"


def rows_of(*arguments):
    outcome = run_here([*arguments, "--tariffs", "examples", "--json"])
    assert outcome.status == 0, outcome
    return [json.loads(line) for line in outcome.output.splitlines()]


@pytest.mark.parametrize(
    ("row", "flags", "yen"),
    [
        (NEGOTIATED, "--kva 8 --price energy=31.25 --price corporate=-3", NEGOTIATED_YEN),
        (
            LOYALTY,
            "--amperes 30 --dated-option support=2025-05-31.. --dated-option gas=..2025-06-09 --age-from 2022-05-10",
            LOYALTY_YEN,
        ),
    ],
)
def test_rate_compare_and_quote_agree(tmp_path, row, flags, yen):
    plan, files = row.partition(",")[0], files_in(tmp_path, row)
    assert [charge["total"] for charge in rows_of("rate", *files)] == [yen]
    assert [cost["total"] for cost in rows_of("compare", *files) if cost["plan"] == plan] == [yen]
    [quote] = rows_of("quote", plan, *f"--month 2025-06 --kwh 300 --fuel-unit tepco-2023=-6 {flags}".split())
    assert quote["total"] == yen


@pytest.mark.parametrize(
    ("row", "way_out"),
    [
        (NEGOTIATED.replace("energy=", ""), "like energy=27.5"),
        (NEGOTIATED.replace("31.25", "3125"), "from 25 to 40"),
        (LOYALTY.replace("～", ""), "like support=2025-06-01..2025-08-31"),
    ],
)
def test_a_cell_that_cannot_be_used_is_refused_with_the_way_out(tmp_path, row, way_out):
    outcome = run_here(["rate", *files_in(tmp_path, row), "--tariffs", "examples"])
    assert outcome.status and way_out in outcome.errors + outcome.output


@pytest.mark.lengthy
def test_a_catalog_may_not_narrow_its_bounds_past_a_stored_price(tmp_path):
    with memory_site(tmp_path) as site:
        story = Story(site, own_terms=True)
        story.agree(1, 0, 120, range(0))
        (folder := tmp_path / "narrower").mkdir()
        for most, status in ((119, 1), (120, 0)):
            text = CATALOG + OWN_TERMS.replace("at_most = 300", f"at_most = {most}")
            (folder / "catalog.toml").write_text(text, "utf-8")
            errors = story.run("tariffs", "publish", folder, status=status).errors
            assert ("agreed = 120 is outside the bounds of own-terms (in use by 1)" in errors) == bool(status)


@pytest.mark.lengthy
def test_simulate_moves_a_contract_with_the_terms_that_its_new_plan_has(tmp_path):
    files, out = files_in(tmp_path, LOYALTY), tmp_path / "customers.csv"
    move = "example/tokyo/loyalty=example/tokyo-gas/basic"
    outcome = run_here(["simulate", *files, "--current", "examples", "--map", move, "--out", out])
    assert outcome.status == 0, outcome
    # 3 × 311.74, the tiers, fuel, 0.5% for gas, and the surcharge. The new plan has no support.
    cells = out.read_text("utf-8").splitlines()[1].split(",")
    assert {str(LOYALTY_YEN), str(935 + 3564 + 6424 - 1800 - 54 + 1194)} <= set(cells)


def test_an_older_tables_own_price_column_is_still_ignored(tmp_path):
    files = files_in(tmp_path, LOYALTY + ",12", HEADINGS.replace("個別単価", "memo") + ",price")
    assert [charge["total"] for charge in rows_of("rate", *files)] == [LOYALTY_YEN]
