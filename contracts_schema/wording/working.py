"""The words for a line's working, which lead from its quantity to its amount."""

ENGLISH = {
    # A whole line
    "working.product": "{quantity:,f} × {unit_price:,f}{factors:join()} = {amount:,f}",
    "working.product_and_steps": "{quantity:,f} × {unit_price:,f}{factors:join()} = {exact:,f}, {steps}: {amount:,f}",
    "working.steps": "{steps}: {amount:,f}",
    "working.adjustment": "a one-off, as it was sent",
    "working.waiver": "what a replay would have added, and the retailer waived",
    # Its steps
    "working.halve": " × 1/2",
    "working.prorate": " × {share}",
    "working.exact_price": "at the unrounded price of {price}",
    "working.own_price": "at the contract's own price ({name})",
    "working.half_hours": "the sum of {kwh:,f} kWh (each half-hour at its own price) = {yen:,f}",
    "working.at_least": "at least {yen:,f}{share}",
    "working.at_most": "at most {yen:,f}{share}",
    "working.within_total": "no more than the lines above that are taxed alike come to",
    "working.minimum": "in place of lines that come to {yen:,f}",
    "working.round_sum": "the sum of {of}{but}, {rounding}, less that sum ({yen:,f})",
    "working.but": " but {names}",
    "working.round_total": "what brings the sum of the other lines to a whole yen",
    "working.unknown": "then {op}, which a later release added",
    # Roundings
    "working.cut_at_the_sen": "cut at the sen",
    "working.round_down": "rounded down to {unit}",
    "working.round_up": "rounded up to {unit}",
    "working.round_half_up": "rounded half up to {unit}",
    "working.round_floor": "floored to {unit}",
    "working.round_ceiling": "raised to {unit}",
    "working.the_yen": "the yen",
    "working.the_sen": "the sen",
    "working.yen": "{yen} yen",
}
