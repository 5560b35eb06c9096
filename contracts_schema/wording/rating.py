"""What rating says: terms that a plan does not offer, missing prices and what stands in for them, and warnings."""

ENGLISH = {
    # Terms that the catalog does not offer
    "rating.unknown_plan": (
        "plan: {plan} is not in the catalog; see `ryokin tariffs list`, or publish a catalog with it"
    ),
    "rating.misspelt_plan": "plan: {plan} is not in the catalog; did you mean {closest}?",
    "rating.unknown_discount": "discounts: {discount} is not offered on {plan}; use {offered:or}",
    "rating.no_discounts": "discounts: {discount} is not offered on {plan}; remove it",
    "rating.unknown_price": "prices: {name} is not an open charge of {plan}; use {offered:or}",
    "rating.no_open_prices": "prices: {name} is not an open charge of {plan}, which has none; remove it",
    "rating.price_missing": "prices: {name} is missing, and needed on {plan}; give the contract one from {low} to {high}",
    "rating.price_out_of_bounds": (
        "prices: {name} = {price} is outside the bounds of {plan}; give the contract one from {low} to {high}"
    ),
    "rating.wrong_size_field": "{field}: is not a way to size {plan}; give {fields:or}",
    "rating.size_missing": "{field}: missing, and needed on {plan}; give {fields:or}",
    "rating.amperes_not_offered": "amperes: {amperes} is not offered on {plan}; use {offered:or}",
    "rating.size_too_small": "{field}: {size} is under the {least} that {plan} starts at; use a smaller plan",
    "rating.size_too_large": "{field}: {size} is too much for {plan}, which is for under {limit}; use a larger plan",
    "rating.equipment_kind_missing": (
        "equipment[{index}].kind: missing, and needed on {plan}; give {kinds:or}, or the contract's power_factor"
    ),
    # What a bill waits for
    "rating.no_version": (
        "{plan} has no version for {day} (bill month {bill_month}): its first is {first}; "
        "add a version, or correct the contract"
    ),
    "rating.no_tax_rate": "the catalog has no tax rate for bill month {bill_month}; add it",
    "rating.no_surcharge": "the catalog has no renewable surcharge for bill month {bill_month}; add it",
    "rating.no_monthly_price": "the catalog has no price of {label} for bill month {bill_month}; add it",
    "rating.no_fuel_formula": "the catalog has no fuel formula {formula} for bill month {bill_month}; add it",
    "rating.no_fuel_price": (
        "fuel_prices with first_month {first_month}, or a fuel_unit_price for {formula} and bill month {bill_month}"
    ),
    "rating.no_fuel_block_price": (
        "fuel_prices with first_month {first_month}, or a fuel_unit_price with first_block_yen for {formula} "
        "and bill month {bill_month}"
    ),
    "rating.spot_month_incomplete": "JEPX {area} prices for {month}: {have:,} of {needed:,} half-hours are in",
    "rating.spot_days_incomplete": "JEPX {area} prices from {start} to {end}: {missing:,} half-hours are missing",
    "rating.unknown_band": "band_kwh: {band} is not a band of {plan}; use {bands}",
    "rating.band_not_in_period": (
        "band_kwh: {band} has {kwh} kWh, but no day of this period has that band; give the kWh to {bands:or}"
    ),
    "rating.half_hours_missing": "{plan} is priced from half-hours, and some of this period's are missing",
    "rating.half_hours_all_zero": (
        "the half-hours are all 0, so they cannot be scaled to the reading; send the true ones"
    ),
    # What stands in for a missing price
    "rating.earlier_fuel_price": "the fuel unit price of bill month {bill_month}, {price}",
    "rating.spot_mean": "the JEPX {area} mean of {month}, {mean}",
    "rating.spot_mean_so_far": "the JEPX {area} month-to-date mean of {month}, {mean}",
    # Warnings
    "rating.tax_rate_differs": (
        "{plan} {version} is printed with {printed}% tax and this bill has {percent}%; it is rated as printed"
    ),
    "rating.discount_not_offered": "{plan} {version} has no discount {discount}",
    "rating.discount_kva_missing": (
        "{discount} is priced by the kVA of equipment, so it counts as 0; give the contract's discount_kva"
    ),
    "rating.large_contract": "the contract is {size}, and {plan} is for under {limit} kW in principle ({article})",
    "rating.large_combined_contracts": (
        "with the site's other contracts it is {kw} kW, and {plan} is for under {limit} kW in principle ({article})"
    ),
    "rating.usage_above_plan_limit": (
        "{kwh} kWh on {size} is above the {limit} kWh a kW that {plan} is for ({article}); "
        "it is rated at the plan's prices"
    ),
    "rating.summer_kwh_with_segments": "summer_kwh: {kwh} is unused: the period has several segments",
    "rating.summer_kwh_in_one_season": "summer_kwh: {kwh} is unused: the period is not divided between two seasons",
}
