"""`ryokin reconcile` on files, against the bills of a model that shares no code with Ryokin."""

import datetime as dt
import json
import zipfile
from decimal import Decimal
from itertools import product
from typing import Literal, get_origin

import openpyxl
import pytest

from tests.support import desk
from tests.support import old_system as old
from tests.support.manual import blocks
from worker.catalog.common import Rules
from worker.cli.main import main
from worker.operations.reconciliation import choices, trials

DAY = dt.timedelta(1)
BOOK = old.periods(12)
PLAIN = [period for period in BOOK if int(period["point"]) % 5 > 1 and period["tenths"] > 10]
THREE_RULES = {"kwh_down": True, "total_half_up": True, "by_start_month": True}


class Outcome:
    def __init__(self, status, output, errors):
        self.status, self.errors = status, errors
        self.lines = [json.loads(line) for line in output.splitlines()]
        self.differences = {line["bill_id"]: line for line in self.lines if line["type"] == "difference"}
        self.causes = {bill_id: line["cause"] for bill_id, line in self.differences.items()}
        self.rules = next((line for line in self.lines if line["type"] == "rules"), None)
        self.settings = {rule["setting"]: rule for rule in self.rules["settings"]} if self.rules else {}
        self.summary = self.lines[-1] if self.lines else None


@pytest.fixture
def reconcile(tmp_path, capsys):
    def run(rows, *flags, header=old.HEADER, events=None, search=False):
        table = old.write_table(tmp_path / "old.csv", rows, header) if isinstance(rows, list) else rows
        file = old.write_events(tmp_path / "input.jsonl", events or old.events(BOOK))
        flags = [*map(str, flags), *([] if search else ["--no-search"])]
        return Outcome(main(["reconcile", str(table), str(file), "--json", *flags]), *capsys.readouterr())

    return run


def test_the_same_bills_all_agree(reconcile):
    found = reconcile([old.row(period) for period in BOOK], search=True)
    assert (found.status, found.lines) == (0, [found.summary])
    assert (found.summary["agree"], found.summary["old_yen"]) == (len(BOOK), sum(map(old.total, BOOK)))


def test_every_planted_difference_is_found_with_its_cause_and_no_other(reconcile):
    def detailed(period):
        kwh, basic, *_ = old.lines(period)
        return [*old.row(period), kwh, f"{Decimal(basic.numerator) / basic.denominator:.3f}"]

    rows = {old.bill_id(period): detailed(period) for period in BOOK}
    kwh, line, yen, tax, odd, dates, twice, lost, fuel, adjusted = map(old.bill_id, PLAIN[:10])
    rows[kwh] = detailed(PLAIN[0] | {"tenths": PLAIN[0]["tenths"] + 100})
    rows[line][3], rows[line][5] = rows[line][3] + 100, Decimal(rows[line][5]) + 100
    rows[yen][3] += 1
    rows[tax][3] -= rows[tax][3] * 8 // 108
    rows[odd][3] += 7777
    rows[dates][2] -= 3 * DAY
    rows["again"] = [*rows[twice][:3], 500, "", ""]
    del rows[lost]
    rows[fuel][3] -= int(old.lines(PLAIN[8])[3])
    rows["stranger"] = [old.point(999), "2018-12-01", "2019-01-01", 5000, "", ""]
    rows["later"] = [old.point(2), "2019-03-01", "2019-04-01", 5000, "", ""]
    credit = {"type": "adjustment", "supply_point": PLAIN[9]["point"], "id": "a", "yen": -500, "label": "お詫び"}
    events = [*old.events(BOOK), credit | {"date": str(PLAIN[9]["start"])}]
    found = reconcile(
        list(rows.values()), header=[*old.HEADER, "使用電力量(kWh)", "基本料金"], events=events, search=True
    )
    assert found.causes == {
        kwh: "kwh",
        line: "line",
        yen: "rounding",
        tax: "tax",
        odd: "unexplained",
        dates: "period",
        twice: "several_old",
        lost: "only_ryokin",
        fuel: "line",
        adjusted: "adjustment",
        f"{old.point(999)}/2018-12-01": "unknown_supply_point",
        f"{old.point(2)}/2019-03-01": "only_old",
    }
    assert [found.differences[bill]["difference"] for bill in (line, odd, lost)] == [-100, -7777, None]
    counts = [found.summary[name] for name in ("agree", "differ", "only_old", "only_ryokin", "bills")]
    assert (found.status, found.settings, counts) == (1, {}, [len(BOOK) - 10, 9, 2, 1, len(BOOK) + 2])
    gap = found.summary["ryokin_yen"] - found.summary["old_yen"]
    assert gap == sum(line["difference"] or 0 for line in found.differences.values())
    assert gap == sum(cause["yen"] or 0 for cause in found.summary["causes"].values())
    assert found.summary["only_ryokin_yen"] == found.differences[lost]["total"]
    assert found.summary["only_old_yen"] == sum(x["old_total"] for x in found.differences.values() if not x["state"])


@pytest.mark.parametrize(
    ("cause", "detail", "extra"),
    [
        ("unit_price", "-0.37 yen a kWh", lambda kwh: kwh * 37 // 100),
        ("fixed_amount", "-220 yen a bill", lambda _: 220),
    ],
)
def test_differences_that_a_months_bills_share_are_named(reconcile, cause, detail, extra):
    month = [period for period in PLAIN if period["end"].month == 12]
    found = reconcile([[*old.row(x)[:3], old.total(x) + (extra(old.lines(x)[0]) if x in month else 0)] for x in BOOK])
    assert found.causes == dict.fromkeys(map(old.bill_id, month), cause)
    assert {line["detail"] for line in found.differences.values()} == {detail}


def test_three_rules_are_recovered_from_totals_and_their_lines_make_every_bill_agree(
    reconcile, tmp_path, capsys, monkeypatch
):
    def agreeing(**rules):
        return {old.bill_id(x) for x in BOOK if old.total(x, **rules) == old.total(x, **THREE_RULES)}

    rows = [old.row(period, **THREE_RULES) for period in BOOK]
    found = reconcile(rows, search=True)
    values = {name: rule["value"] for name, rule in found.settings.items()}
    assert values == {"kwh_rounding": '"down"', "total_rounding": '"half_up"', "prorate_by": '"start_month"'}
    assert found.rules["together"] == {"removes": len(BOOK) - len(agreeing()), "adds": 0}
    assert set(found.causes.values()) == {"rules"}
    for name, rule in zip(("kwh_rounding", "total_rounding", "prorate_by"), THREE_RULES, strict=True):
        alone, without = agreeing(**{rule: True}), agreeing(**THREE_RULES | {rule: False})
        assert found.settings[name]["alone"] == {"removes": len(alone - agreeing()), "adds": len(agreeing() - alone)}
        assert found.settings[name]["needed_by"] == len(BOOK) - len(without)
    assert "size_rounding" in found.rules["undecided"] and "surcharge_rounding" not in found.rules["undecided"]

    monkeypatch.chdir(tmp_path)
    command, _, printed = blocks("docs/reconcile.md", "text")[0].partition("\n")
    assert (main(command.split()[2:]), capsys.readouterr().out) == (1, printed)
    (folder := tmp_path / "mine").mkdir()
    pasted = printed[printed.index("[rules]") :].partition("\n\n")[0]
    (folder / "mine.toml").write_text(f'format = 2\nextends = "shipped"\n{pasted}\n')
    assert reconcile(rows, "--tariffs", folder).status == 0


def test_what_the_rules_leave_of_a_difference_has_its_own_cause(reconcile):
    month = [period for period in PLAIN if period["end"].month == 12]
    rows = [[*old.row(x)[:3], old.total(x, kwh_down=True) + 220 * (x in month)] for x in BOOK]
    found = reconcile(rows, search=True)
    others = {bill: cause for bill, cause in found.causes.items() if cause != "rules"}
    assert (list(found.settings), others) == (["kwh_rounding"], dict.fromkeys(map(old.bill_id, month), "fixed_amount"))


PLANTED = {
    "kwh_down": (True, "kwh_rounding", '"down"'),
    "total_half_up": (True, "total_rounding", '"half_up"'),
    "exact_surcharge": (True, "surcharge_rounding", '"none"'),
    "tolerance": (3, "prorate_tolerance_days", "3"),
    "only_exact_zero": (True, "no_use", '"measured"'),
}


@pytest.mark.lengthy
@pytest.mark.parametrize("chosen", [x for x in product([False, True], repeat=5) if sum(x) in (3, 5)][::2])
def test_rules_are_recovered_from_a_sample_and_among_other_differences(reconcile, monkeypatch, chosen):
    monkeypatch.setattr(trials, "SAMPLE", 120)
    book, planted = old.periods(200), [name for name, is_on in zip(PLANTED, chosen, strict=True) if is_on]
    rows = [old.row(period, **{name: PLANTED[name][0] for name in planted}) for period in book]
    for row in rows[::17]:
        row[3] += 5000
    found = reconcile(rows, events=old.events(book), search=True)
    assert {name: rule["value"] for name, rule in found.settings.items()} == dict(PLANTED[x][1:] for x in planted)
    assert {bill for bill, cause in found.causes.items() if cause != "rules"} == set(map(old.bill_id, book[::17]))
    assert found.rules["sample"] == 120


def test_the_rounding_of_a_size_and_of_added_tax_are_recovered(reconcile, tmp_path):
    (folder := tmp_path / "mine").mkdir()
    (folder / "plan.toml").write_text("""format = 2
extends = "shipped"
[[plan]]
id = "net"
name = "net"
area = "tokyo"
size = { article = "1", unit = "kVA" }
[[plan.versions]]
from_date = 2018-01-01
document = "-"
tax_percent = 8
tax_excluded = true
charges = [
  { code = "basic", article = "1", price = 300 },
  { code = "energy", article = "2", price = 21 },
  { code = "surcharge", article = "3" },
]
""")
    events, rows = [], []
    for number in range(1, 9):
        point, kwh = old.point(number), 100 + 7 * number
        events += [desk.contract("net", kva=f"8.{number}", supply_point=point), desk.reading(kwh, supply_point=point)]
        before_tax = 8 * 300 + 21 * kwh
        rows.append([point, "2018-11-10", "2018-12-10", before_tax - (-before_tax * 8 // 100) + kwh * 29 // 10])
    found = reconcile(rows, "--tariffs", folder, events=events, search=True)
    values = {name: rule["value"] for name, rule in found.settings.items()}
    assert values == {"size_rounding": '"down"', "tax_rounding": '{ way = "up", to = 1 }'}


def test_every_choice_among_the_rules_is_tried():
    closed = {name for name, field in Rules.model_fields.items() if get_origin(field.annotation) is Literal}
    assert closed <= set(choices.SETTINGS) <= set(Rules.model_fields)


@pytest.mark.parametrize(("first", "last"), [(0, -1), (1, 0), (1, 1)])
def test_dates_that_are_written_a_day_apart_are_the_same_period(reconcile, first, last):
    rows = [[x["point"], x["start"] + first * DAY, x["end"] + last * DAY, old.total(x)] for x in BOOK]
    rows[3][3] += 7777
    rows[4][1:] = [BOOK[4]["start"] - DAY, rows[4][2], rows[4][3] + 7777]
    found = reconcile(rows, header=["地点番号", "開始日", "終了日", "請求額"])
    assert found.causes == {old.bill_id(BOOK[3]): "unexplained", old.bill_id(BOOK[4]): "period"}
    assert found.summary["day_apart"] == len(BOOK)


@pytest.mark.parametrize(
    ("own", "cause"),
    [
        pytest.param([(0, "A", ""), (0, "A", "")], None, id="exported twice"),
        pytest.param([(0, "A", ""), (0, "B", "")], "several_old", id="billed twice"),
        pytest.param([(9000, "A", ""), (-9000, "B", ""), (0, "C", "")], None, id="red and black"),
        pytest.param([(0, "C", ""), ("▲9,000", "B", "赤伝"), (9000, "A", "")], None, id="newest first"),
        pytest.param([(9000, "A", ""), ("(9,000)", "B", ""), (0, "C", "")], None, id="in brackets"),
        pytest.param([(9000, "A", ""), ("9000-", "B", ""), (0, "C", "")], None, id="with its sign last"),
        pytest.param([(0, "", ""), ("minus", "", ""), (0, "", "")], None, id="reissued at the same amount"),
        pytest.param([(9000, "A", "取消"), (0, "B", "")], None, id="marked"),
        pytest.param([(0, "B", ""), (0, "A", "取消")], None, id="marked, after its reissue"),
        pytest.param([(9000, "A", ""), (9000, "A", "取消"), (0, "B", "")], None, id="cancelled by a row"),
        pytest.param([(0, "B", "再発行"), (9000, "A", "")], None, id="reissued"),
        pytest.param([(0, "A", ""), ("minus", "B", "")], "only_ryokin", id="only cancelled"),
        pytest.param([(9000, "A", ""), ("rest", "B", "")], None, id="a later difference"),
    ],
)
def test_only_the_rows_that_stand_are_compared(reconcile, own, cause):
    *period, total = old.row(BOOK[1])
    amounts = {0: total, "minus": -total, "rest": total - 9000}
    rows = [[*old.row(x), "", ""] for x in BOOK if x is not BOOK[1]]
    rows += [[*period, amounts.get(yen, yen), number, status] for yen, number, status in own]
    found = reconcile(rows, header=[*old.HEADER, "請求番号", "請求区分"])
    assert found.causes == ({old.bill_id(BOOK[1]): cause} if cause else {})


def test_a_later_day_of_issue_replaces_a_bill(reconcile):
    rows = [[*old.row(x), "2019/5/2"] for x in BOOK] + [[*old.row(BOOK[1])[:3], 9000, "2019/5/1"]]
    found = reconcile(rows, header=[*old.HEADER, "発行日"])
    assert (found.status, found.summary["replaced_rows"]) == (0, 1)


def test_the_result_is_the_same_however_the_table_is_saved(reconcile, tmp_path):
    rows = [old.row(period) for period in BOOK]
    rows[3][3] += 7777
    typed = [[f'="{p}"', f"{a.year}年{a.month}月{a.day}日", f"{b:%Y/%m/%d}", f"{yen:,}円"] for p, a, b, yen in rows]
    report = [[], old.HEADER, *typed[:9], ["小計", "", "", "1"], old.HEADER, *typed[9:], ["", "", "合計", "2"]]
    ranges = [[p, f"{a:%Y/%m/%d}～{b - DAY:%Y/%m/%d}", f"￥{yen:,}"] for p, a, b, yen in reversed(rows)]
    workbook = openpyxl.Workbook()
    workbook.active.append(["この表は旧システムの請求です"])
    for row in [old.HEADER, *rows]:
        (workbook["請求"] if "請求" in workbook else workbook.create_sheet("請求")).append(row)
    workbook.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        for name, part in (("1.csv", rows[:9]), ("2.csv", rows[9:])):
            archive.write(old.write_table(tmp_path / name, part), name)
    forms = [
        tmp_path / "a.xlsx",
        tmp_path / "b.zip",
        old.write_table(tmp_path / "e.csv", [*rows, ["", "", "", sum(row[3] for row in rows)]], delimiter=";"),
        old.write_table(tmp_path / "c.csv", report, ["請求一覧表"], "cp932"),
        old.write_table(
            tmp_path / "d.txt", ranges, ["供給地点特定番号", "ご使用期間", "ご請求金額(税込)"], "utf-16", delimiter="\t"
        ),
    ]
    expected = reconcile(rows)
    assert reconcile(forms[0], "--old-sheet", "請求").summary == expected.summary
    assert "無い" in reconcile(forms[0], "--old-sheet", "無い").errors
    assert expected.causes == {old.bill_id(BOOK[3]): "unexplained"}
    for form in forms:
        found = reconcile(form)
        assert (found.causes, found.summary) == (expected.causes, expected.summary), form.name


def test_columns_can_have_their_own_titles(reconcile):
    rows, header = (
        [[*old.row(x), 1] for x in BOOK],
        ["地点ID", "前回検針日", "今回検針日", "電気代 (円, 税込)", "請求金額"],
    )
    assert reconcile(rows, "--old-columns", "supply_point=地点ID,total=電気代 (円, 税込)", header=header).status == 0
    for flags, said in [((), "supply_point"), (("--old-columns", "supply_point=地点ID,kwh=量"), "量")]:
        refused = reconcile(rows, *flags, header=header)
        assert (refused.status, refused.lines) == (1, []) and said in refused.errors
    assert reconcile(rows[1:], "--old-columns", "supply_point,start,end,total,_", header=rows[0]).status == 0
    with pytest.raises(SystemExit, match="2"):
        reconcile(rows, "--old-columns", "sum=請求金額")


def test_a_bad_row_is_named_and_the_others_are_compared(reconcile):
    rows = [old.row(period) for period in BOOK] + [[old.point(1), "2019-03-01", "2019-04-01", "12.5"]]
    found = reconcile(rows)
    assert (found.status, found.causes, found.summary["agree"], found.summary["bad_rows"]) == (1, {}, len(BOOK), 1)
    assert (found.lines[0]["type"], found.lines[0]["line"]) == ("dead_letter", len(BOOK) + 2)
    empty = reconcile([])
    assert empty.status == 1 and "nothing to compare" in empty.errors


def test_only_the_months_of_the_old_bills_are_compared(reconcile):
    rows = [old.row(period) for period in BOOK if period["end"].month == 1]
    assert reconcile(rows).status == 0
    assert set(reconcile(rows, "--to", "2019-02").causes) == {old.bill_id(x) for x in BOOK if x["end"].month == 2}
    found = reconcile([*rows, old.row(BOOK[0])], "--from", "2019-01")
    assert (found.status, found.summary["outside_months"]) == (0, 1)


def test_a_held_bill_is_compared_and_one_that_waits_is_listed(reconcile):
    book = [period | {"tenths": 900_000} if period is PLAIN[0] else period for period in BOOK]
    events = [event for event in old.events(book) if event.get("bill_month") != "2019-04"]
    found = reconcile([old.row(period) for period in book], events=events)
    assert found.causes == {old.bill_id(x): "waiting" for x in book if x["end"].month == 4} != {}
    assert (found.status, found.summary["held"], found.summary["not_comparable"]) == (1, 1, len(found.causes))
    assert found.summary["old_yen"] == found.summary["ryokin_yen"]
    assert found.summary["not_comparable_yen"] == sum(old.total(x) for x in book if x["end"].month == 4)


def test_an_old_bill_that_ryokin_lacks_goes_by_its_own_bill_month(reconcile, monkeypatch):
    monkeypatch.setenv("RYOKIN_BILL_MONTH", "use")
    rows = [[old.point(999), "2018-11-10", "2018-11-20", 1000, "2018年11月分"]]  # A move-out, billed in December.
    found = reconcile(rows, "--from", "2018-12", "--to", "2018-12", header=[*old.HEADER, "請求月"])
    assert (found.summary["only_old"], found.errors) == (1, "")


def test_history_is_compared_and_shows_the_rules(reconcile):
    events = old.events(BOOK, bill_from="2019-06-01")
    found = reconcile([old.row(period, kwh_down=True) for period in BOOK], events=events, search=True)
    assert found.causes == {old.bill_id(x): "rules" for x in BOOK if x["tenths"] % 10 >= 5}
    assert (found.summary["history"], list(found.settings)) == (len(BOOK), ["kwh_rounding"])


def test_history_in_half_hours_is_compared(reconcile):
    period = {"point": desk.POINT, "start": dt.date(2018, 11, 10), "end": dt.date(2018, 12, 10), "day": 10}
    period |= {"amperes": 30, "moves_in": False, "tenths": 30 * 48 * 2}
    days = [desk.half_hours(str(period["start"] + n * DAY), ["0.2"] * 48) for n in range(30)]
    found = reconcile(
        [old.row(period)], events=old.events([period], bill_from="2018-12-10", billed_from="half_hours")[:-1] + days
    )
    assert (found.status, found.summary["agree"], found.summary["history"]) == (0, 1, 1)
