"""What the commands and the console both show of bills, apart from how each shows it."""
