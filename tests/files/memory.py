"""Peak memory of `ryokin convert` on synthetic files of a given number of rows, for the benchmark."""

import datetime as dt
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from tests.files.samples import clock, message, record, unzipped, workbook

# A child's peak starts from its parent's size at the fork, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys
with subprocess.Popen([sys.executable, "-m", "worker", "convert", sys.argv[1]], stdout=subprocess.PIPE) as child:
    events = sum(1 for _ in child.stdout)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(child.returncode, events, peak)
"""


def peak_memory(directory: Path, rows: int) -> dict[str, int]:
    """Peak resident bytes by kind of file. Each file is written in `directory`, converted and deleted."""
    points = -(-rows // 48)
    kinds = {
        "JSON Lines": ("events.jsonl", _json_lines, rows),
        "readings CSV": ("readings.csv", _readings, rows),
        "long half-hours CSV": ("half-hours.csv", _half_hours, points),
        "XML": ("W41120202211100000000000.xml", _daily_xml, points),
        "xlsx": ("readings.xlsx", _workbook, rows),
    }
    peaks = {}
    for kind, (name, write, expected) in kinds.items():
        path = directory / name
        write(path, rows)
        try:
            said = subprocess.check_output(
                [sys.executable, "-c", _MEASURE, path.resolve()], cwd=Path(__file__).parents[2]
            )
        finally:
            path.unlink()
        status, events, peaks[kind] = map(int, said.split())
        if (status, events) != (0, expected):
            raise RuntimeError(f"{kind}: convert ended with status {status} and {events} events of {expected}")
    return peaks


def _point(number: int) -> str:
    return f"03{number:020}"


def _kwh(number: int) -> str:
    return f"{number % 900}.{number % 997:03}"


def _write(path: Path, *parts: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        for part in parts:
            file.writelines(part)


def _json_lines(path: Path, rows: int) -> None:
    line = '{{"type":"reading","supply_point":"{}","start":"2022-11-10","end":"2022-12-10","kwh":"{}"}}\n'
    _write(path, (line.format(_point(row), _kwh(row)) for row in range(rows)))


def _readings(path: Path, rows: int) -> None:
    lines = (f"{_point(row)},2022/11/10,2022/12/10,{_kwh(row)}\n" for row in range(rows))
    _write(path, ["supply_point,start,end,kwh\n"], lines)


def _by_half_hour(slot: int, rows: int) -> Iterator[tuple[str, str]]:
    """Time-major order is the worst for memory: no supply point's day is whole before the last half-hour."""
    return ((_point(row // 48), f"0.{row % 997:03}") for row in range(slot, rows, 48))


def _half_hours(path: Path, rows: int) -> None:
    lines = (
        f"{point},2022/11/10 {clock(slot)},{kwh}\n" for slot in range(48) for point, kwh in _by_half_hour(slot, rows)
    )
    _write(path, ["supply_point,timestamp,kwh\n"], lines)


def _daily_xml(path: Path, rows: int) -> None:
    def half_hours() -> Iterator[str]:
        for slot in range(48):
            yield f"<JPMR00010><JP06219>{slot + 1:02}</JP06219><JPM00011>\n"
            for point, kwh in _by_half_hour(slot, rows):
                yield f"<JPMR00011>{record(kwh, point=point)}</JPMR00011>\n"
            yield "</JPM00011></JPMR00010>\n"

    opening, closing = message("<JP06116>20221110</JP06116><JPM00010>|</JPM00010>").split("|")
    _write(path, [opening], half_hours(), [closing])


def _workbook(path: Path, rows: int) -> None:
    """As Excel saves one, with every supply point in the table of shared strings."""
    parts = unzipped(workbook({"readings": [["supply_point", "start", "end", "kwh"]]}))
    opening, closing = parts.pop("xl/worksheets/sheet1.xml").split(b"</sheetData>")
    parts.pop("xl/sharedStrings.xml", None)
    start = (dt.date(2022, 11, 10) - dt.date(1899, 12, 30)).days
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
        with archive.open("xl/sharedStrings.xml", "w") as strings:
            strings.write(b"<sst>")
            strings.writelines(f"<si><t>{_point(row)}</t></si>".encode() for row in range(rows))
            strings.write(b"</sst>")
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(opening)
            for row in range(rows):
                numbers = "".join(f"<c><v>{value}</v></c>" for value in (start, start + 30, _kwh(row)))
                sheet.write(f'<row r="{row + 2}"><c t="s"><v>{row}</v></c>{numbers}</row>'.encode())
            sheet.write(b"</sheetData>" + closing)
