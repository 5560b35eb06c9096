"""The terms that change a quantity before it is priced: hours left out, a window, taking out tax, and rounding."""
