"""The only rules that go by a charge's code where its role or its terms would be the natural thing.

Release 1.1 billed this way, and going by role would change the bills of a catalog that uses these codes unusually.
"""
# mypyc: compile

from worker.pricing.lines.facts import LineHeading


def is_billed_as_surcharge(code: str) -> bool:
    """Return whether the reduction (賦課金減免) applies to a charge, and earlier segments' flat tiers count for it.

    The statutory surcharge under another code gets neither, and any other price under this code gets both.
    """
    return code == "surcharge"


def block_key(code: str) -> str:
    """Return what pairs a charge that has `first_block` with the same charge in the versions of other segments."""
    return code


def released_taxable(heading: LineHeading) -> bool | None:
    """Return a line's `taxable` field, which the cancellation fee's code has never had.

    The stored digests cover this field, so changing the answer would make a replay revise those bills.
    """
    return False if heading.tax == "none" and heading.code != "cancellation_fee" else None
