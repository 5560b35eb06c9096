"""What the ledger says: what a bill waits for, its warnings, and why an event is refused."""

ENGLISH = {
    "wait.reading": "a reading from {start} to {end}",
    "wait.half_hours": "{count:,} half-hour{count:s}: {ranges}{more}",
    "wait.half_hours.range": "{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}",
    "wait.half_hours.more": ", and {count} more ranges",
    "wait.overlap": (
        "this reading overlaps the one from {others:join( and the one from )}; "
        "correct or withdraw one of them, with a higher revision"
    ),
    "wait.overlap.period": "{start} to {end}",
    "wait.overlap_with_held": (
        "the bill from {start} is held, and its earlier charge has some of these days; correct or approve it"
    ),
    "wait.contract": "a contract that is in force on {start}",
    "wait.one_customer": (
        "one customer's contracts for every day from {start} to {end}; "
        "where the supply ends or changes hands in between, send a reading for each side"
    ),
    "wait.billed_elsewhere": (
        "this reading has days on both sides of bill_from, {bill_from}; correct bill_from to {start} if Ryokin is to "
        "bill it, or to {end} if it was billed elsewhere, or send a reading for each side"
    ),
    "wait.too_large": (
        "the bill would take over {most:,} bytes, which is too large to publish; "
        "withdraw some of its adjustments or contracts, or send a reading for each part of the period"
    ),
    "wait.tax_of_closed_bill": "a tax rate for {bill_month}, the month of the closed bill that this adjusts",
    "wait.fault": "a fault in Ryokin ({error}); report it with the log, upgrade, then replay",
    "hold.restored": (
        "its last charge is later than the restored backup; send the input since then again, or approve it as it is"
    ),
    "hold.maybe_closed": "it may have been closed after the restored backup; approve it only if it is to change",
    "warning.estimated_reading": "the reading is an estimate, until a higher revision replaces it",
    "warning.area_differs": "the supply point starts with {prefix}, which is not {areas:join( and )}'s prefix",
    "warning.lines_lost": "the lost charge's lines cannot be worked out again; its total is as it was issued",
    "ledger.too_many_adjustments": (
        "date: {date} is in a month that has {count:,} adjustments, and the limit is {most}; "
        "add the yen to one of them with a higher revision, or use another month"
    ),
    "ledger.closed": "{field}: {day} is in the books that are closed before {first_open_day}; {way_out}",
    "ledger.closed.adjust": "to put a closed bill right, send an adjustment with a later date",
    "ledger.closed.new_adjustment": "send it under a new id, with a later date",
    "ledger.closed.name_customer": "give it a later date, or a customer_id to make it a charge of its own",
    "ledger.closed.new_contract": (
        "leave those days as they are, and give any new terms a contract from {first_open_day} or later"
    ),
    "ledger.header_not_utf8": "header {name}: {value} or its name is not UTF-8; send headers as UTF-8 text",
    "ledger.wrong_topic": "type: '{kind}' does not belong on this topic; send it to {topic}",
}
