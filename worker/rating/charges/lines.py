"""A line as the charges pass it on, and the two shapes that most have.

Billed kWh are whole and prices are few, so the same lines come up again and again. Each is worked out, encoded and
hashed once, and a bill is put together from those.
"""

from decimal import Decimal
from functools import lru_cache
from hashlib import blake2b

from msgspec import Struct

from contracts_schema import Line, encode
from worker.exact import yen
from worker.rating.pricing import Days, prorated

DIGEST_BYTES = 12
YEN = 10**30
"""One yen in `Priced.units`, which add up faster than Decimals. No price has enough decimals to leave a fraction."""
remembered = lru_cache(maxsize=32_768)


class Priced(Struct, frozen=True, gc=False):
    amount: Decimal
    units: int
    json: bytes
    digest: int
    code: str


Lines = tuple[Priced, ...]


def priced(line: Line) -> Lines:
    """The line, or nothing where it is of 0 yen."""
    if not line.amount:
        return ()
    top, bottom = line.amount.as_integer_ratio()
    if YEN % bottom:
        raise ArithmeticError(f"{line.amount} yen has too many decimal places")
    text = encode(line)
    digest = int.from_bytes(blake2b(text, digest_size=DIGEST_BYTES).digest())
    return (Priced(line.amount, top * YEN // bottom, text, digest, line.code),)


@remembered
def per_kwh(code: str, label: str, kwh: int, price: Decimal, article: str) -> Lines:
    return priced(Line(code, label, yen(kwh * price), Decimal(kwh), "kWh", yen(price), (), article))


@remembered
def per_month(
    code: str,
    label: str,
    price: Decimal,
    article: str,
    days: Days,
    quantity: Decimal = Decimal(1),
    unit: str = "contract",
    halved: bool = False,
) -> Lines:
    """A monthly price, pro-rated by `days`."""
    amount = prorated(price * quantity / (2 if halved else 1), days)
    factors = ("1/2",) * halved + ((f"{days[0]}/{days[1]}",) if days else ())
    return priced(Line(code, label, yen(amount), quantity, unit, yen(price), factors, article))
