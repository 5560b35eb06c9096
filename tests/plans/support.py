"""Short ways to write format 2 plans and to bill them."""

from decimal import Decimal

from contracts_schema.months import add_months
from tests.support.desk import POINT, bill, contract, reading, shipped
from worker.catalog import CatalogError, parse_catalog

EXAMPLES = shipped("examples")
SURCHARGE = '{ code = "surcharge", article = "9" }'
IMPORTS = {
    "2023-03": (90114, 141672, 55946),
    "2023-04": (82572, 132509, 53189),
    "2023-06": (72625, 117760, 47001),
    "2023-07": (71300, 106865, 43744),
    "2024-08": (82055, 92284, 24096),
    "2024-10": (87325, 93829, 24213),
    "2024-12": (82043, 93635, 23209),
    "2025-04": (74680, 97032, 23360),
    "2025-05": (75519, 96530, 22788),
    "2025-06": (76168, 95616, 21690),
    "2026-01": (68270, 82880, 18038),
    "2026-03": (68874, 83931, 18419),
}
"""By bill month. Those of 2024-08, 2024-10, 2025-04, 2025-06 and 2026-01 are unverified: never load them as data."""


def fuel_prices(bill_month, lag=5, figures=None):
    crude, lng, coal = figures or IMPORTS[bill_month]
    return {
        "type": "fuel_prices",
        "first_month": add_months(bill_month, -lag),
        "crude": crude,
        "lng": lng,
        "coal": coal,
    }


def plan(*charges, name="p", size='unit = "kW"', area="tokyo", own="", version="", last=SURCHARGE):
    """The text of a plan. A charge is the inside of its table, without an article."""
    listed = "".join(f'  {{ article = "1", {charge} }},\n' for charge in charges)
    return (
        f'[[plan]]\nid = "{name}"\nname = "{name}"\narea = "{area}"\nsize = {{ article = "1", {size} }}\n{own}\n'
        f'[[plan.versions]]\nfrom_date = 2014-01-01\ndocument = "-"\ntax_percent = 10\n{version}\n'
        f"charges = [\n{listed}  {last}\n]\n"
    )


_SHARED = {name: text for name, text in EXAMPLES.files.items() if "[[plan]]" not in text}


def catalog_of(*texts):
    """With the examples' formulas and parts, and the state's rates."""
    return parse_catalog(_SHARED | {"own.toml": "format = 2\n" + "\n".join(texts)})


def faults_of(*texts):
    try:
        catalog_of(*texts)
    except CatalogError as error:
        return error.faults
    return []


def month_on(name, month, kwh, *events, catalog=EXAMPLES, **terms):
    """The charge for a whole month that is read on the 10th."""
    point = {"supply_point": terms.pop("supply_point", POINT)}
    usage = reading(str(kwh), f"{add_months(month, -1)}-10", f"{month}-10", **point)
    return bill(*events, contract(name, start="2014-01-10", **point, **terms), usage, catalog=catalog)


def decimals(text):
    return [Decimal(word) for word in text.split()]
