"""Month end (月次決算): the cut-off, the postings of a month, their export and journal, and invoices."""
