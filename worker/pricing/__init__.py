"""The parts that a plan's charges are built from. Each file has a part's place in the catalog, and its arithmetic.

A charge (`charge`) is a quantity (`quantities`) at a price (a file each under `prices`), with a condition, a rounding
and limits (`amounts`). It is resolved once for a bill month into a step, which adds lines to a bill in whole numbers.
"""
