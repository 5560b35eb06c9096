"""A plan as JSON, for programs to read."""

import json
from typing import Any

from worker.catalog import Catalog
from worker.catalog.format1.recovery import in_format_1


def plan_as_json(catalog: Catalog, plan_id: str) -> dict[str, Any]:
    """Return a plan with the keys of its file.

    A format 2 plan that format 1 can express also has that format's keys. So a program that reads them keeps working
    when a file is rewritten in format 2, as the shipped files were.
    """
    if plan_id in catalog.written:
        return dict(json.loads(catalog.written[plan_id].model_dump_json(exclude_defaults=True)))
    # A charge's defaults go by its code, so a key that has the field's own default may still matter.
    plan = catalog.plans[plan_id]
    keys: dict[str, Any] = json.loads(plan.model_dump_json(exclude_unset=True))
    if old := in_format_1(plan):
        old_versions = json.loads(old.model_dump_json(exclude_defaults=True))["versions"]
        keys["versions"] = [tables | own for tables, own in zip(old_versions, keys["versions"], strict=True)]
    return keys
