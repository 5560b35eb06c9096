"""What a person can tell the readers about files that do not say it themselves."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from msgspec import Struct, field


class Options(Struct, frozen=True, kw_only=True):
    """One set serves every file of a command, so what a file states wins over any option but `columns`."""

    notify: Callable[[str], object]
    """This is called with whatever was assumed or passed over, so that nothing is guessed silently."""
    plan_names: Mapping[str, str] = {}
    revision: int = 0
    supply_point: str | None = None
    encoding: str | None = None
    columns: tuple[str, ...] = ()
    unit: Literal["kwh", "wh"] | None = None
    stamp: Literal["start", "end"] | None = None
    time_zone: Literal["jst", "utc"] | None = None
    end_date: Literal["exclusive", "inclusive"] | None = None
    date_order: Literal["ymd", "dmy", "mdy"] | None = None
    decimal_mark: Literal["point", "comma"] | None = None
    values: Literal["usage", "register"] | None = None
    formula: str | None = None
    net_of_relief: bool = False
    sold: bool = False
    """Whether tables of usage are read for the energy that was sold (売電), in place of that bought."""
    sheet: Sequence[str] = ()
    """The names of the only sheets to read in a workbook."""
    found_sheets: set[str] = field(default_factory=set)
    """The names in `sheet` that some workbook has had."""
    used: set[str] = field(default_factory=set)
    """The options that some file has needed, or has answered with a note of its own."""
    replaced_names: dict[str, str] = field(default_factory=dict)
    """For each file, the masked or other name that `supply_point` has replaced. It may not replace a second one."""
