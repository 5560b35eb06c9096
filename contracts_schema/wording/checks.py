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
    "check.relief_not_given": (
        "relief of {yen} yen a kWh was added back to the fuel unit price, and the plan gives none"
    ),
    "check.usage_above_capacity": (
        "{kwh:,} kWh in {days} days is over {most_kwh:,}, {times} times the contract's capacity"
    ),
    "check.half_hour_spike": "a half-hour on {day} has {kwh} kWh, which would be {kw} kW",
    "check.reading_disagrees": "the reading has {kwh:,f} kWh, and its half-hours add up to {half_hours_kwh:,f}",
    "check.usage_jump": (
        "{kwh:,} kWh in {days} days, where the {bills} bills before had {earlier_kwh:,} in {earlier_days}"
    ),
    "check.register_discontinuity": (
        "previous_index is {previous_index:f}, and the bill before ended at {earlier_index:f}"
    ),
}
