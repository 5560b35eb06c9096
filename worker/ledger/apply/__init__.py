"""A handler for each kind of event. None of them rates a bill.

A handler's `admit` says whether the event is news, or raises `Refusal`. Its `store` puts the fact into the account, and
names the bills that the fact touches.
"""
