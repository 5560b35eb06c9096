"""What one turn publishes, already encoded."""
# mypyc: compile

from typing import Final

TRACE_HEADER: Final = "traceparent"


class Outbox:
    def __init__(self) -> None:
        # Each charge is a key, a value and headers. A caller may take them out between events, to free their memory.
        self.charges: list[tuple[bytes, bytes, list[tuple[str, bytes]]]] = []
        # Each update is a bill's ID and its estimate, or None to clear it.
        self.estimate_updates: list[tuple[bytes, bytes | None]] = []
        # Each bug that was met comes with the bill that it parked, or the supply point whose event it refused.
        self.faults: list[tuple[str, Exception]] = []
        # The turn's first charge will be at this offset of `charges`, or just after it.
        self.first_offset: int | None = None
        # This counts the charges, with those that have been taken out.
        self.issued = 0
        # A replay reports how much these grow while it works: the yen charged, the bills held and the yen waived.
        self.delta = 0
        self.held = 0
        self.waived = 0

    @property
    def estimates(self) -> dict[bytes, bytes | None]:
        """Return each bill's last update, which is the only one that is published."""
        return dict(self.estimate_updates)

    def truncate(self, charges: int, estimate_updates: int) -> None:
        """Take back all that was added since the two lists had these lengths."""
        self.issued -= len(self.charges) - charges
        del self.charges[charges:]
        del self.estimate_updates[estimate_updates:]
