"""What someone should look at before invoices are posted."""

ENGLISH = {
    "invoice.check_digit": (
        "registration_number: a company's number with these last 12 digits starts with T{expected}, "
        "so {number} may be mistyped; check it against the tax office's notice"
    ),
    "invoice.no_name": (
        "customer {customer_id} has no name, and a qualified invoice must state one; add it to the --customers table"
    ),
    "invoice.no_supply_date": (
        "invoice {number} refunds {yen} yen without saying when the supply was, as a return invoice must; "
        "tell the customer in writing, and name the month in the label of such an adjustment"
    ),
    "invoice.no_glyph": (
        "the font cannot print {characters:and} on invoice {number}, which has 〓 or the usual form instead; "
        "respell the text, or give another --font"
    ),
}
