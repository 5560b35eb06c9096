"""`--sold` reads the energy that a house sold, and only ever for its receiving point."""

from tests.files.samples import Read, events, refusal, workbook

HOUSE, RECEIVING = "0300000000000000000001", "0300000000000000000002"
PERIOD = "2025-09-02,2025-10-02"


def read(content, name="file", **options):
    return [(event.supply_point, event.kwh) for event in events(content, name, **options)]


def test_one_table_gives_what_was_bought_to_the_house_and_what_was_sold_to_its_receiving_point():
    columns = f"供給地点特定番号,受電地点特定番号,start,end,買電量,売電量\n{HOUSE},{RECEIVING},{PERIOD},175,413"
    rows = "\n".join(
        ["供給地点特定番号,受電地点特定番号,区分,start,end,使用量"]
        + [f"{HOUSE},{RECEIVING},{kind},{PERIOD},{kwh}" for kind, kwh in (("買電", 175), ("売電", 413), ("発電", 600))]
    )
    for table in (columns, rows):
        assert (read(table), read(table, sold=True)) == ([(HOUSE, 175)], [(RECEIVING, 413)])


def test_what_was_sold_never_goes_to_the_number_of_the_house():
    table = f"供給地点特定番号,start,end,売電量\n{HOUSE},{PERIOD},413"
    assert "receiving point" in refusal(table, sold=True)
    assert read(table, sold=True, supply_point=RECEIVING) == [(RECEIVING, 413)]
    assert "receiving point" in refusal(f"供給地点特定番号 {HOUSE}\nstart,end,売電量\n{PERIOD},413", sold=True)


def test_the_rows_of_two_houses_are_not_merged_under_one_receiving_point():
    table = f"供給地点特定番号,start,end,売電量\n{HOUSE},{PERIOD},413\n{HOUSE[:-1]}9,2025-10-02,2025-11-02,232"
    assert f"{HOUSE[:-1]}9" in Read(table, sold=True, supply_point=RECEIVING).letters[0].message


def test_a_house_is_not_paid_for_what_it_used():
    assert "nothing says" in refusal(f"start,end,使用量\n{PERIOD},175", sold=True, supply_point=RECEIVING)


def test_only_the_sheet_of_energy_sold_is_read():
    sheets = {
        name: [["start", "end", "kwh"], [*PERIOD.split(","), kwh]] for name, kwh in (("買電", 175), ("売電", 413))
    }
    assert read(workbook(sheets), "a.xlsx", sold=True, supply_point=RECEIVING) == [(RECEIVING, 413)]


def test_half_hours_that_were_sold_are_read_from_a_home_monitor():
    rows = [f"2025-09-02 {slot // 2:02}:{slot % 2 * 30:02},0.9,0.1,0.5" for slot in range(48)]
    [day] = events("\n".join(["日時,発電量,買電量,売電量", *rows]), sold=True, supply_point=RECEIVING)
    assert (day.supply_point, sum(day.kwh)) == (RECEIVING, 24)
