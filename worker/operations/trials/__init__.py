"""Rating past usage on other terms, on every core. `ryokin simulate` and `ryokin compare` share this engine."""
