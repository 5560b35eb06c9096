"""Documents to post. `model` says what one contains, and `pdf` draws it, which needs the `invoices` extra."""
