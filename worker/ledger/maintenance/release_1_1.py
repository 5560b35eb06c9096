"""What a restore must know of the charges that release 1.1 published.

Nothing else in the ledger reads the lines of a charge for their meaning.
"""

from contracts_schema import Charge
from contracts_schema.lines import role_of
from worker.ledger.model.facts import Waiver


def waiver_in_lines(charge: Charge, earlier: Waiver | None) -> Waiver | None:
    """Work out a charge's waiver from its lines, since release 1.1 did not put the waiver into `basis`."""
    yen = -int(sum(line.amount for line in charge.lines if role_of(line) == "waiver"))
    most = max(yen, earlier.most if earlier else 0)
    return Waiver(charge.customer_id.strip(), yen, most, charge.basis.catalog) if most else None
