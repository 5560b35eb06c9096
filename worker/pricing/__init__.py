"""The parts that a plan's charges are built from. Each file has a part's place in the catalog, and its arithmetic.

A charge (`charge`) is one kind of price (a file each under `prices`) on certain `terms`: what it is for each of, when
it applies, and how it is rounded and limited. Resolving a charge for a bill month (`month`) gives a rule. The rule
adds typed lines to a bill, each with its working (`lines`).
"""
