"""The sender and the addressee, as every posted document writes them."""

import re

from worker.documents.model import Party
from worker.files.customers import Addressee, plain_postal_code
from worker.operations.month_end.invoices.issuer import InvoiceIssuer

_ORGANISATION = re.compile(
    r"会社|法人|組合|協会|財団|大学|学校|病院|医院|銀行|金庫|役所|役場|商店|商会|事務所|[㈱㈲]|[(（][株有同][)）]"
    r"|\b(?:Inc|Ltd|LLC|Corp|K\.K)\b"
)
_HAS_HONORIFIC = re.compile(r"(?:様|さま|御中|\s殿)$")


def sent_by(issuer: InvoiceIssuer, first_line: str = "") -> Party:
    lines = first_line, _postal(issuer.postal_code), issuer.address, issuer.contact
    return Party(issuer.name, below=tuple(filter(None, lines)))


def addressed_to(to: Addressee, customer_id: str) -> Party:
    """Return the address and the name with its honorific. A customer with no name is addressed by their ID."""
    address = tuple(filter(None, (_postal(to.postal_code), to.address, to.address2)))
    name = to.name or f"お客さま番号 {customer_id}"
    if to.attention:  # Only the last name of an address takes the honorific.
        name = f"{name}\n{to.attention}"
    is_organisation = re.search("[部課係室]$", name) if to.attention else _ORGANISATION.search(name)
    if _HAS_HONORIFIC.search(name):
        return Party(name, address)
    return Party(f"{name} {to.honorific or ('御中' if is_organisation else '様')}", address)


def _postal(code: str) -> str:
    return code and f"〒{plain_postal_code(code)}"
