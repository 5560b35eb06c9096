"""A withdrawal is read for its identity and its revision alone. Its other fields are ignored, whatever they hold."""

from typing import Any, TypeVar

from contracts_schema.inputs import HalfHours, Input

IDENTITIES = {
    "contract": ("supply_point", "start"),
    "reading": ("supply_point", "start"),
    "half_hours": ("supply_point", "start", "kwh"),
    "approval": ("supply_point", "start"),
    "adjustment": ("supply_point", "id"),
    "spot_prices": ("area", "date"),
    "spot_average": ("area", "month"),
    "fuel_prices": ("first_month",),
    "fuel_unit_price": ("formula", "bill_month"),
}
"""The fields that say which fact an input is about. Of the `kwh` of half-hours, only the length does."""
_Event = TypeVar("_Event", bound=Input)


def fields_read(type_name: str) -> tuple[str, ...]:
    """Return the names of the fields that are read in a withdrawal of this type."""
    return *IDENTITIES[type_name], *Input.__struct_fields__


def without_ignored_fields(event: _Event) -> _Event:
    """Return a withdrawal with only the fields that are read, and any other event as it is."""
    if not event.withdrawn:
        return event
    fields: dict[str, Any] = {name: getattr(event, name) for name in fields_read(str(event.__struct_config__.tag))}
    if isinstance(event, HalfHours):
        fields["kwh"] = (None,) * len(event.kwh)
    return type(event)(**fields)
