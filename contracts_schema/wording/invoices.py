"""What someone should look at before invoices are posted."""

ENGLISH = {
    "invoice.check_digit": (
        "registration_number: a company's number with these last 12 digits starts with T{expected}, "
        "so {number} may be mistyped; check it against the tax office's notice"
    ),
}
