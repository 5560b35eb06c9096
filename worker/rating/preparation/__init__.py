"""Settles everything about a period that its usage does not change.

`prepare` is the way in. It cuts the period into `segments`, and asks the `tariff` for each one's `priced_version`,
which is the version's charges as rules with the bill month's prices in them. `lookups` finds those prices.
"""
