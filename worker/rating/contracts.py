"""Taking from a contract the values that rating is given."""
# mypyc: compile

import datetime as dt

from contracts_schema import Contract
from worker.rating.period import Stretch, Terms


def terms_of(contract: Contract) -> Terms:
    return Terms(
        contract.plan,
        contract.amperes,
        contract.kva,
        contract.kw,
        contract.breaker,
        contract.equipment,
        contract.power_factor,
        contract.other_contracts_kw,
        tuple(sorted(contract.prices.items())) if contract.prices else (),
        tuple(sorted(contract.devices.items())) if contract.devices else (),
    )


def stretch_of(contract: Contract, start: dt.date, end: dt.date) -> Stretch:
    kva = tuple(contract.discount_kva.items()) if contract.discount_kva else ()
    return Stretch(terms_of(contract), start, end, contract.discounts, kva)
