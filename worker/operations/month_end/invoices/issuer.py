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
    faults = [Message("issuer.missing", key=key) for key in ("name", "registration_number") if key not in fields]
    faults += filter(None, (_fault(key, value) for key, value in fields.items()))
    if faults:
        raise UsageError(Message("own_file.faults", path=path, faults=faults))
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


def _fault(key: str, value: object) -> Message | None:
    if key not in InvoiceIssuer.__struct_fields__:
        return Message("issuer.unknown_key", key=shown(key), keys=InvoiceIssuer.__struct_fields__)
    if not isinstance(value, str):
        return Message("own_file.not_text", key=key, value=shown(value))
    if key == "name" and not value.strip():
        return Message("issuer.no_name")
    if key == "registration_number" and not re.fullmatch(r"T[0-9]{13}", _plain_number(value)):
        return Message("issuer.bad_number", key=key, value=shown(value))
    if key in _CHOICES and value not in _CHOICES[key]:
        return Message("issuer.not_offered", key=key, value=shown(value), choices=list(_CHOICES[key]))
    if len(value) > (most := _MOST_CHARACTERS.get(key, 120)) or len(value.splitlines()) > _MOST_LINES:
        return Message("issuer.too_long", key=key, value=shown(value), most=most, lines=_MOST_LINES)
    return None
