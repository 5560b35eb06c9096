"""The retailer that issues the invoices (適格請求書発行事業者), as its TOML file describes it."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import get_args

import msgspec
from msgspec.structs import replace

from contracts_schema.wording import Message, shown
from worker.failure import UsageError
from worker.operations.month_end.invoices.tax import TaxMethod, TaxPer, TaxRounding

_MOST_CHARACTERS = {"payment": 400, "note": 400}
_MOST_LINES = 8
_CHOICES = {"tax_per": get_args(TaxPer), "tax_rounding": get_args(TaxRounding)}


class InvoiceIssuer(msgspec.Struct, frozen=True, omit_defaults=True):
    """`contact`, `payment` and `note` are free text, printed as they are written."""

    name: str
    registration_number: str
    postal_code: str = ""
    address: str = ""
    contact: str = ""
    payment: str = ""
    note: str = ""
    tax_per: TaxPer = "invoice"
    tax_rounding: TaxRounding = "down"

    @property
    def tax_method(self) -> TaxMethod:
        return TaxMethod(self.tax_per, self.tax_rounding)


def load_issuer(path: Path) -> InvoiceIssuer:
    """Read an issuer's file. Raises `UsageError` with every fault that it has."""
    try:
        fields = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise UsageError(Message("issuer.unreadable", path=path, error=error.strerror)) from None
    except UnicodeDecodeError:
        raise UsageError(Message("failure.not_utf8", path=path)) from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(Message("issuer.not_toml", path=path, error=error)) from None
    faults = [
        f"{key}: missing; every invoice must state it" for key in ("name", "registration_number") if key not in fields
    ]
    faults += filter(None, (_fault(key, value) for key, value in fields.items()))
    if faults:
        raise UsageError(f"{path}: {'. '.join(faults)}")
    issuer = msgspec.convert({key: value.strip() for key, value in fields.items()}, InvoiceIssuer)
    return replace(issuer, registration_number=_plain_number(issuer.registration_number))


def check_digit_warning(issuer: InvoiceIssuer) -> Message | None:
    """Doubt a number that is no corporate number (法人番号). A sole proprietor's number may follow another rule."""
    first, *rest = map(int, issuer.registration_number[1:])
    expected = 9 - sum(digit * (1 + at % 2) for at, digit in enumerate(reversed(rest))) % 9
    if first == expected:
        return None
    return Message("invoice.check_digit", number=issuer.registration_number, expected=expected)


def _plain_number(text: str) -> str:
    return re.sub(r"[\s\-‐−ー]", "", unicodedata.normalize("NFKC", text)).upper()


def _fault(key: str, value: object) -> str | None:
    if key not in InvoiceIssuer.__struct_fields__:
        return f"{shown(key)} is not a key; use {', '.join(InvoiceIssuer.__struct_fields__)}"
    if not isinstance(value, str):
        return f"{key}: {shown(value)} is not text; put it in quotes"
    if key == "name" and not value.strip():
        return "name: it is empty; give the name that is registered"
    if key == "registration_number" and not re.fullmatch(r"T[0-9]{13}", _plain_number(value)):
        return f"{key}: {shown(value)} is not a 登録番号; write T and 13 digits, like T7123456789012"
    if key in _CHOICES and value not in _CHOICES[key]:
        return f"{key}: {shown(value)} is not offered; use {' or '.join(_CHOICES[key])}"
    if len(value) > (most := _MOST_CHARACTERS.get(key, 120)) or len(value.splitlines()) > _MOST_LINES:
        return f"{key}: {shown(value)} is too long to print; keep to {most} characters on {_MOST_LINES} lines"
    return None
