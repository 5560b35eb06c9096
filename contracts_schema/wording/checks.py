"""What each check says about a bill that it doubts. The values are the figures that it doubted."""

ENGLISH = {
    "check.fee_due": "a cancellation fee of {yen:,} yen is due",
    "check.some_fee_due": "a cancellation fee is due",
    "check.implied_cancellation.no_end": (
        "{fee}, but no contract ends on {end}; give it that end, with end_reason succession for 名義変更"
    ),
    "check.implied_cancellation.starts_again": "{fee}, but the customer's supply starts again on {start}",
    "check.refused_contract": (
        "the contract of {customer_id} from {start} was refused, so an earlier one would be billed for its days; "
        "correct or withdraw it"
    ),
    "check.end_ignored": "the contract from {start} ends on {end}, but the one from {later_start} overrides that",
    "check.long_period": "the period has {days} days, over {limit}, and would be billed at one month's prices",
    "check.bill_month_far": "the reading gives bill_month {bill_month}, and its dates give {month_by_dates}",
    "check.off_schedule": "the period ends on {end}, {days} days from the contract's reading_day, {reading_day}",
    "check.implausible_price.half_hour": (
        "a JEPX {area} half-hour of {month} is {yen} yen, under {floor}; correct it, or send it again as confirmed"
    ),
    "check.implausible_price.mean": (
        "the JEPX {area} mean of {month} is {yen} yen; correct it, or send it again as confirmed"
    ),
    "check.fuel_unit": "the {formula} fuel unit price of {month}",
    "check.fuel_unit_from_imports": (
        "the {formula} fuel unit price of {month}, from the import prices that start in {first_month},"
    ),
    "check.implausible_fuel_price.size": (
        "{name} is {yen} yen before relief, beyond ±{limit}; "
        "correct it, or send it again as confirmed with a higher revision"
    ),
    "check.implausible_fuel_price.step": (
        "{name} is {yen} yen before relief, more than {limit} from the "
        "{yen_before} of the month before; correct either, or send this one again as confirmed with a higher revision"
    ),
    "check.implausible_fuel_price.coal": (
        "the import prices that start in {first_month} have coal at {yen:,f} yen, above LNG at {lng:,f}; "
        "correct them, or send them again as confirmed with a higher revision"
    ),
    "check.relief_unknown": (
        "the catalog knows government relief only through {known_through}, and this bill is for {bill_month}; "
        "add any relief for it, and move relief_known_through on"
    ),
    "check.large_adjustment": "the bill's adjustments come to {yen:+,} yen, beyond ±{limit:,}",
    "check.negative_total": "the total is {total:,} yen, and no adjustment takes it below 0",
    "check.relief_not_given": (
        "relief of {yen} yen a kWh was added back to the fuel unit price, and the plan gives none"
    ),
    "check.usage_above_capacity": (
        "{kwh:,} kWh in {days} days is over {most_kwh:,}, {times} times the contract's capacity"
    ),
    "check.half_hour_spike": "a half-hour on {day} has {kwh} kWh, which would be {kw} kW",
    "check.reading_disagrees": "the reading has {kwh:,f} kWh, and its half-hours add up to {half_hours_kwh:,f}",
    "check.half_hour_spike.lone": (
        "a half-hour on {day} has {kwh} kWh, over {times} times any other, and would set the measured demand at {kw} kW"
    ),
    "check.reading_disagrees.bands": "{bands:join(; )}",
    "check.band_disagrees": "the reading has {kwh:,f} kWh in {band}, and its half-hours add up to {half_hours_kwh:,f}",
    "check.band_missing": "band_kwh leaves out {bands:and}, so no kWh are billed there",
    "check.after_estimate.rolls_over": (
        "the register goes from {previous_index:f} to {current_index:f} after an estimated reading, and would be "
        "billed as a roll-over; if the estimate was too high, correct it and this reading"
    ),
    "check.after_estimate.starts_below": (
        "previous_index is {previous_index:f}, and the estimated reading before ended at {earlier_index:f}, so the kWh "
        "between would be billed twice; correct one of them"
    ),
    "check.discount_changed": (
        "the discount{count:s} {discounts:and} began or ended within the period; one that comes once a bill goes by "
        "the last day on its plan"
    ),
    "check.size_ignored": "the contract from {start} gives {field}, which is ignored because {plan} measures the size",
    "check.demand_history_missing": (
        "measured demand looks back at {days} day{days:s} with no half-hours, from {first} to {last}, so it may be too "
        "low; send those half-hours"
    ),
    "check.usage_stopped": "0 kWh, where the customer's bill before had {earlier_kwh:,}",
    "check.second_bill_in_month": "the customer's bill from {earlier_start} is also for {bill_month}",
    "check.usage_jump": (
        "{kwh:,} kWh in {days} days, where the {bills} bills before had {earlier_kwh:,} in {earlier_days}"
    ),
    "check.register_discontinuity": (
        "previous_index is {previous_index:f}, and the bill before ended at {earlier_index:f}"
    ),
}
