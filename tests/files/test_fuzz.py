"""Damaged files end in events or in dead letters that say something, and in nothing else."""

import random
import re

import pytest

from contracts_schema import decode, encode
from tests.files import samples
from tests.files.samples import POINT, Read, confirmed, confirmed_point, daily, half_hourly, record, unzipped, zipped

ROUNDS = 150
BOOK = unzipped(samples.workbook({"契約": samples.CONTRACT_ROWS, "検針": samples.READING_ROWS}))
SEEDS = {
    "json lines": samples.JSON_LINES,
    "json array": samples.JSON_ARRAY,
    "readings": samples.READINGS,
    "statements": "供給地点特定番号,使用期間,前回指示数,今回指示数,桁数,使用量,請求月,版\n"
    f"{POINT},2022年11月10日～12月9日,9900,251,4,351,2022年12月,1\n",
    "contracts": samples.CONTRACTS.encode("cp932"),
    "equipment": "supply_point,customer_id,plan,start,reading_day,equipment,breaker,wiring,力率,解約日\n"
    f"{POINT},C,p,R3.3.10,末日,3.7 capacitor; 2 heater,,単相3線式,90%,\n",
    "fuel": "算定期間,crude,lng,coal\n2022年7月～9月,97571,142803,51875\n",
    "jepx": samples.JEPX[:400],
    "long": samples.LONG[:400],
    "long by meter": f"供給地点特定番号,計器番号,日付,時刻,使用量\n"
    f"{POINT},A,2022/11/10,0:30,0.1\n{POINT},B,2022/11/10,24:00,0.2\n",
    "wide": samples.WIDE.encode("utf-16"),
    "register": "日時,積算電力量(kWh)\n" + "".join(f"2022/11/10 {samples.clock(n)},{100 + n}.5\n" for n in range(8)),
    "days across": f"{POINT} 2022年11月\n時刻,11/10,11/11\n0:00,0.1,0.2\n0:30,0.3,0.4\n1:00,0.1,---\n",
    "wide with no header": f"{POINT},2022/11/10,{','.join(samples.DAY_KWH)}\n",
    "exchange": f"supply_point,start,end,meters,band_kwh\n{POINT},2022-11-10,2022-12-10,1～3 x10 4桁; 7,昼=20; 夜=7\n",
    "half-hourly xml": half_hourly(record("0.1"), record("0.2", "M2")),
    "daily xml": daily([record("0.1")], [record(None, status=1)]),
    "confirmed xml": confirmed(confirmed_point("1", [["0.1", "0.2"], ["0.3", "0.4"]])),
    "zip": zipped({"W41110202211100000010000.xml": half_hourly(record("0.1")), "r.csv": samples.READINGS}),
    "workbook": None,
}
TOKENS = [
    *("", "0", "-1", "48", "49", "9" * 30, "1e99", "1e-99", "NaN", "0.0000001", "24:00", "2099-12-31", "1900/1/1"),
    *(
        "令和0年1月1日",
        "99999",
        "²",
        "٣",
        "～",
        '"',
        ",",
        ";",
        "\n",
        "\r",
        "\0",
        "\x1b[2J",
        "<",
        "&",
        "[",
        "{",
        "\\ud800",
    ),
]
OPTIONS = [
    {},
    {},
    {"unit": "wh", "stamp": "end", "end_date": "inclusive"},
    {"decimal_mark": "comma", "date_order": "dmy"},
]
OPTIONS += [{"columns": ("timestamp", "", "wh"), "supply_point": POINT, "encoding": "cp932", "time_zone": "utc"}]


def damaged(data, chance):
    for _ in range(chance.choice((1, 1, 2, 4))):
        at = chance.randrange(len(data) + 1)
        end = at + chance.randrange(40)
        token = chance.choice(TOKENS).encode()
        values = list(re.finditer(rb"[0-9][0-9.:/-]*", data))
        way = chance.randrange(9)
        if way < 4 and values:
            value = chance.choice(values)
            data = data[: value.start()] + token + data[value.end() :]
        else:
            middle = (token, chance.randbytes(1), b"", data[at:end] * 2)[way % 4]
            data = data[:at] if way == 8 else data[:at] + middle + data[at + 1 if way % 4 < 2 else end :]
    return data


def damaged_file(kind, chance):
    seed = SEEDS[kind]
    if seed is None:
        part = chance.choice([*BOOK, *[name for name in BOOK if "sheets/" in name] * 5])
        return zipped({**BOOK, part: damaged(BOOK[part], chance)})
    return damaged(seed.encode() if isinstance(seed, str) else seed, chance)


@pytest.mark.parametrize("kind", SEEDS)
def test_a_damaged_file_ends_in_events_or_a_clear_refusal(kind):
    accepted = refused = 0
    for seed in range(ROUNDS):
        chance = random.Random(f"{kind} {seed}")
        read = Read(damaged_file(kind, chance), **chance.choice(OPTIONS))
        assert read.events or read.letters or read.notes, seed
        for event in read.events:
            assert decode(encode(event)) == event, seed
        for letter in read.letters:
            assert letter.file.startswith("file") and ";" in letter.message and encode(letter), (seed, letter.message)
        accepted += bool(read.events)
        refused += bool(read.letters)
    assert accepted and refused
