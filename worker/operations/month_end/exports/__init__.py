"""A month for the accounts department: a row a charge, a row a line, or a journal, as CSV, a workbook or JSON Lines."""
