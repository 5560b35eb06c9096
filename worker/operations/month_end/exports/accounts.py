"""The accounts (勘定科目) and tax classes (税区分) that a journal uses, and the file that changes them."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, get_args

from contracts_schema.bounds import MAX_TEXT
from contracts_schema.lines import Role
from contracts_schema.wording import Message, shown
from worker.exact import plain
from worker.failure import UsageError


class JournalAccount(NamedTuple):
    name: str
    code: str | None = None


_MAIN_ACCOUNTS = ("receivable", "sales", "tax", "tax_rounding", "purchases", "payable")
_ROLES = [role for role in get_args(Role) if role not in ("tax", "purchase")]
_USUAL_ROLES = {"surcharge": JournalAccount("再エネ賦課金"), "cancellation_fee": JournalAccount("雑収入")}
_USUAL_TAX_CLASSES = {"untaxed": "不課税", "outside": "対象外", "purchases": "仕入（税区分未設定）"}
_PERCENT = re.compile(r"[0-9]{1,2}(\.[0-9]{1,4})?")


class ChartOfAccounts(NamedTuple):
    """`roles` has the accounts of lines that do not go to `sales`.

    `tax_rounding` takes the other side of the invoices' tax rounding, and is `sales` where it is None. `tax_classes` is
    by rate, with `untaxed` for sales that bear no tax and `outside` for the receivable and the tax itself.
    Its `purchases` is the class of solar power that was bought, which depends on who sold it.
    """

    receivable: JournalAccount = JournalAccount("売掛金")
    sales: JournalAccount = JournalAccount("売上高")
    tax: JournalAccount = JournalAccount("仮受消費税")
    tax_rounding: JournalAccount | None = None
    roles: Mapping[str, JournalAccount] = MappingProxyType({})
    tax_classes: Mapping[str, str] = MappingProxyType({})
    purchases: JournalAccount = JournalAccount("仕入高")
    payable: JournalAccount = JournalAccount("買掛金")

    def account_of(self, role: str) -> JournalAccount:
        if role == "surcharge_reduction" and role not in self.roles:
            role = "surcharge"
        return self.roles.get(role) or _USUAL_ROLES.get(role, self.sales)

    def tax_class_at(self, percent: Decimal | None) -> str:
        """Return the tax class of sales at a rate, or of untaxed sales for None."""
        key = "untaxed" if percent is None else str(plain(percent))
        return self.tax_classes.get(key) or _USUAL_TAX_CLASSES.get(key, f"課税売上{key}%")

    @property
    def outside_tax(self) -> str:
        return self.tax_classes.get("outside", _USUAL_TAX_CLASSES["outside"])

    @property
    def purchase_tax(self) -> str:
        return self.tax_classes.get("purchases", _USUAL_TAX_CLASSES["purchases"])


def load_accounts(path: Path) -> ChartOfAccounts:
    """Read a mapping file, in which every key is optional. Raises `UsageError` with every fault that it has."""
    try:
        fields = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise UsageError(Message("accounts.unreadable", path=path, error=error.strerror)) from None
    except UnicodeDecodeError:
        raise UsageError(Message("failure.not_utf8", path=path)) from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(Message("accounts.not_toml", path=path, error=error)) from None
    if faults := list(_faults(fields)):
        raise UsageError(Message("own_file.faults", path=path, faults=faults))
    roles, classes = fields.pop("roles", {}), fields.pop("tax_classes", {})
    return ChartOfAccounts(
        **{key: _account(value) for key, value in fields.items()},
        roles={role: _account(value) for role, value in roles.items()},
        tax_classes={str(plain(Decimal(key))) if key[0].isdigit() else key: name for key, name in classes.items()},
    )


def _account(value: str | dict[str, Any]) -> JournalAccount:
    return JournalAccount(value) if isinstance(value, str) else JournalAccount(**value)


def _faults(fields: dict[str, Any]) -> Iterator[Message]:
    for key, value in fields.items():
        if key in _MAIN_ACCOUNTS:
            yield from _account_faults(key, value)
        elif key not in ("roles", "tax_classes"):
            yield Message("accounts.unknown_key", key=shown(key), keys=list(_MAIN_ACCOUNTS))
        elif not isinstance(value, dict):
            yield Message("accounts.not_a_table", key=key, value=shown(value))
        elif key == "roles":
            for role, account in value.items():
                if role not in _ROLES:
                    yield Message("accounts.unknown_role", role=shown(role), roles=list(_ROLES))
                else:
                    yield from _account_faults(f"roles.{role}", account)
        else:
            for rate, name in value.items():
                if rate not in _USUAL_TAX_CLASSES and not _PERCENT.fullmatch(rate):
                    yield Message("accounts.unknown_tax_class", key=shown(rate))
                else:
                    yield from _text_faults(f"tax_classes.{rate}", name)


def _account_faults(key: str, value: object) -> Iterator[Message]:
    if not isinstance(value, dict):
        yield from _text_faults(key, value)
    elif "name" not in value or value.keys() - {"name", "code"}:
        yield Message("accounts.not_an_account", key=key, value=shown(value))
    else:
        for part, text in value.items():
            yield from _text_faults(f"{key}.{part}", text)


def _text_faults(key: str, value: object) -> Iterator[Message]:
    if not isinstance(value, str):
        yield Message("own_file.not_text", key=key, value=shown(value))
    elif not value.strip() or len(value) > MAX_TEXT:
        yield Message("accounts.bad_length", key=key, value=shown(value), most=MAX_TEXT)
