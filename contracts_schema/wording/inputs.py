"""Why an input event is refused."""

ENGLISH = {
    "verbatim": "{text}",
    "input.invalid": "{field}: {value} {problem}",
    "input.missing": "{field}: missing; {way_out}",
    "input.fault": (
        "a fault in Ryokin ({error}) kept this input out; report it with this record, upgrade, then send it again"
    ),
}
