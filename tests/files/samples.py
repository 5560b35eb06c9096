"""Small files of each kind. All are synthetic: the XML follows a description of the format, not a real message."""

import datetime as dt
import io
import zipfile

from openpyxl import Workbook

from contracts_schema import DeadLetter
from worker.files import Options
from worker.files.recognise import read_file

POINT = "0300111000000000000001"
OTHER = "0300111000000000000002"
PLANS = {
    "tokyo/m/lighting-b": "Mプラン 従量電灯B",
    "tokyo/m/lighting-c": "Mプラン 従量電灯C",
    "tokyo/houjinwari/power": "法人割プラン 低圧電力",
}
NAME = "架空 太郎"

READINGS = f"supply_point,start,end,kwh\n{POINT},2022-11-10,2022-12-10,351.4\n{OTHER},2022-11-15,2022-12-15,1234\n"
CONTRACTS = (
    "供給地点特定番号,お客さま番号,氏名,プラン,供給開始日,検針日,契約電流,契約容量\n"
    f"{POINT},C-1,{NAME},Mプラン 従量電灯B,2021-03-10,10,30,\n"
    f"{OTHER},C-2,{NAME},tokyo/m/lighting-c,2021-04-15,15,,8\n"
)
FUEL = "first_month,crude,lng,coal\n2022-07,97571,142803,51875\n2022-08,96630,152786,53483\n"
JEPX = "受渡日,時刻コード,システムプライス(円/kWh),エリアプライス東京(円/kWh),エリアプライス関西(円/kWh)\n" + "".join(
    f"2022/04/01,{code},9.99,{code}.50,{'' if code == 2 else '7.25'}\n" for code in range(1, 49)
)


def clock(slot):
    return f"{slot // 2}:{slot % 2 * 3}0"


DAY_KWH = [f"0.{slot + 1:02}1" for slot in range(48)]
RANGES = [f"{clock(slot)}～{clock(slot + 1)}" for slot in range(48)]
LONG = "supply_point,timestamp,kwh\n" + "".join(
    f"{POINT},2022-11-10T{clock(slot):0>5}:00+09:00,{kwh}\n" for slot, kwh in enumerate(DAY_KWH)
)
WIDE = f"供給地点特定番号,年月日,{','.join(f'{span}(kWh)' for span in RANGES)}\n{POINT},20221110,{','.join(DAY_KWH)}\n"
JSON_LINES = (
    f'{{"type":"reading","supply_point":"{POINT}","start":"2022-11-10","end":"2022-12-10","kwh":351.4}}\n'
    f'{{"type":"reading","supply_point":"{OTHER}","start":"2022-11-15","end":"2022-12-15","kwh":"1234"}}\n'
)
JSON_ARRAY = "[\n" + ",\n".join(JSON_LINES.splitlines()) + "\n]\n"


def message(body, encoding="UTF-8"):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<SBD-MSG><JPMGRP><JPTRM>\n{body}\n</JPTRM></JPMGRP></SBD-MSG>\n'
    )


def record(kwh, meter="M1", status=0, point=POINT):
    value = "" if kwh is None else f"<JP06125>{kwh}</JP06125>"
    return (
        f"<JP06400>{point}</JP06400><JP06120>{NAME}</JP06120>"
        f"<JP06121>{meter}</JP06121><JP06122>{status}</JP06122>{value}"
    )


def half_hourly(*records, encoding="UTF-8"):
    listed = "\n".join(f"<JPMR00010>{one}</JPMR00010>" for one in records)
    return message(f"<JP06116>20221110</JP06116><JP06219>01</JP06219><JPM00010>\n{listed}</JPM00010>", encoding)


def daily(*half_hours):
    listed = "\n".join(
        f"<JPMR00010><JP06219>{code:02}</JP06219><JPM00011>"
        + "".join(f"<JPMR00011>{one}</JPMR00011>" for one in records)
        + "</JPM00011></JPMR00010>"
        for code, records in enumerate(half_hours, 1)
    )
    return message(f"<JP06116>20221110</JP06116><JPM00010>\n{listed}</JPM00010>")


def confirmed_point(total, days, point=POINT):
    """`days` has each day's values, from 10 November 2022."""
    listed = "\n".join(
        f"<JPMR00013><JP06423>{dt.date(2022, 11, 10) + dt.timedelta(at):%Y%m%d}</JP06423><JPM00014>"
        + "".join(
            f"<JPMR00014><JP06219>{code:02}</JP06219><JP06424>{kwh}</JP06424></JPMR00014>"
            for code, kwh in enumerate(values, 1)
        )
        + "</JPM00014></JPMR00013>"
        for at, values in enumerate(days)
    )
    return (
        f"<JPMR00010><JP06400>{point}</JP06400><JP06120>{NAME}</JP06120><JP06405>0</JP06405>"
        f"<JPM00013>{listed}</JPM00013><JP06426>{total}</JP06426></JPMR00010>"
    )


def confirmed(*points):
    return message(f"<JP06401>202212</JP06401><JPM00010>{''.join(points)}</JPM00010>")


def zipped(members, method=zipfile.ZIP_DEFLATED):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return saved.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(sheets, adjust=lambda book: None):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    adjust(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


CONTRACT_ROWS = [
    ["契約一覧"],
    [],
    ["供給地点特定番号", "お客さま番号", "氏名", "プラン", "供給開始日", "検針日", "契約電流"],
    [POINT, "C-1", NAME, "Mプラン—従量電灯 B", dt.date(2021, 3, 10), 10, "30A"],
]
READING_ROWS = [
    ["supply_point", "start", "end", "kwh"],
    [POINT, dt.date(2022, 11, 10), dt.date(2022, 12, 10), 351.4],
    [OTHER, dt.date(2022, 11, 15), dt.date(2022, 12, 15), 1234],
]


class Read:
    """All that came of one file."""

    def __init__(self, content, name="file", **options):
        self.notes = []
        data = content.encode() if isinstance(content, str) else content
        chosen = Options(notify=self.notes.append, plan_names=PLANS, **options)
        items = list(read_file(io.BytesIO(data), name, chosen))
        self.letters = [item for item in items if isinstance(item, DeadLetter)]
        self.entries = [item for item in items if not isinstance(item, DeadLetter)]
        self.events = [entry.event for entry in self.entries]


def events(content, name="file", **options):
    read = Read(content, name, **options)
    assert read.letters == [], read.letters[0].message
    assert read.events
    return read.events


def refusal(content, name="file", **options):
    """The message of a file's only dead letter."""
    (letter,) = Read(content, name, **options).letters
    return letter.message
