"""What an operator can ask of many bills. These travel in messages and in the state, so their field names are fixed."""

from msgspec import Struct


class Selection(Struct, frozen=True, omit_defaults=True):
    """The bills that a replay or an audit covers."""

    plan: str | None = None
    first_month: str | None = None
    last_month: str | None = None
    supply_point: str | None = None

    def has_month(self, bill_month: str) -> bool:
        return (self.first_month or "") <= bill_month <= (self.last_month or "9")


def is_under(plan: str | None, family: str) -> bool:
    """Say whether a plan's ID is `family` itself, or goes on from it after a slash."""
    return f"{plan}/".startswith(f"{family.rstrip('/')}/")


class Replay(Struct):
    """One partition's share of a replay, with how far it has come and what it has done."""

    id: str
    selection: Selection
    cursor: str = ""
    examined: int = 0
    changed: int = 0
    delta: int = 0
    done: bool = False
    waives_increases: bool = False
    held: int = 0
    waived: int = 0
    closed: int = 0
    """This counts the closed bills that the replay passes over."""
    catalog: str | None = None
    """This is the digest of the only catalog that it may rate with. A replay from release 1.0 or 1.1 names none."""
    stopped: bool = False
    """This is true where it is `done` with bills left over, because another catalog had become the live one."""


class Repair(Struct, omit_defaults=True):
    """What an audit found wrong with one bill, which then had this `revision` and this count of `repairs`."""

    bill_id: str
    revision: int = 0
    repairs: int = 0
    booked: dict[str, int] | None = None
    """This is the sum of its deltas on `charges` by customer, or None where its charges are in order."""
    lost: tuple[int, ...] = ()
    estimate: bool = False
    """This is true where its estimate is missing, or is there and should not be."""
