"""The terms that change a quantity before it is priced: a window on it, taking its tax out, and rounding it."""
