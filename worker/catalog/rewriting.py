"""Writing a catalog's format 1 files in format 2, and the JSON Schema that editors check format 2 with."""

import datetime as dt
import json
import tomllib
from collections.abc import Iterator, Mapping
from decimal import Decimal
from types import GenericAlias
from typing import Any

import tomlkit
from pydantic import create_model
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from worker.catalog.catalog import Catalog
from worker.catalog.format1.translation import translated
from worker.catalog.size import Size
from worker.catalog.validation import FORMAT, SECTIONS
from worker.checks import all_checks
from worker.pricing.charge import PlanCharge
from worker.pricing.fields import CatalogTable, Name, Text

SCHEMA_FILE = "catalog.schema.json"
_WIDTH = 120


def in_format_2(catalog: Catalog) -> dict[str, str]:
    """Return the catalog's files in format 2. A file that had format 1 plans keeps its notes and loses its comments."""
    files = {}
    for name, text in catalog.files.items():
        document = tomlkit.parse(text)
        if document["format"] != FORMAT:
            document["format"] = FORMAT
            plans = [translated(catalog.written[plan["id"]]) for plan in tomllib.loads(text).get("plan", ())]
            if plans:
                del document["plan"]
                document = tomlkit.parse("\n".join(_lines(tomllib.loads(document.as_string(), parse_float=Decimal))))
            text = f"#:schema {SCHEMA_FILE}\n{document.as_string().rstrip()}\n" + "".join(map(_plan, plans))
        files[name] = text
    return files


class _ForToml(GenerateJsonSchema):
    """Generates a schema for TOML, which has no null and writes a price as a number."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def decimal_schema(self, schema: core_schema.DecimalSchema) -> JsonSchemaValue:
        bounds = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
        return {"type": "number"} | {name: int(str(schema.get(key))) for key, name in bounds.items() if key in schema}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema_text() -> str:
    return json.dumps(catalog_schema(), ensure_ascii=False, indent=2) + "\n"


def catalog_schema() -> dict[str, Any]:
    part = create_model(
        "Part",
        __base__=CatalogTable,
        id=(Name, ...),
        note=(Text, None),
        size=(Size, None),
        charges=(list[PlanCharge], None),
    )
    kinds: dict[str, Any] = {**SECTIONS, "part": part}
    sections: dict[str, Any] = {
        name: (kind if name == "rules" else GenericAlias(list, kind), None) for name, kind in kinds.items()
    }
    model: Any = create_model(
        "Catalog", __base__=CatalogTable, __doc__="A file of a Ryokin tariff catalog.", **sections
    )
    schema: dict[str, Any] = model.model_json_schema(schema_generator=_ForToml)
    use = {"type": "string", "description": "The id of a [[part]]. Keys beside it go over the part's."}
    for name, needed in (("Charge", ["code", "article"]), ("Size", ["unit", "article"])):
        table = schema["$defs"][name]
        del table["required"]
        table["properties"]["use"], table["anyOf"] = use, [{"required": ["use"]}, {"required": needed}]
    action = {"enum": ["hold", "warn", "off"]}
    checks = {
        name: {"anyOf": [action, _table({"action": action} | {limit: {"type": "number"} for limit in check.limits})]}
        for name, check in all_checks().items()
    }
    schema["properties"] |= {
        "format": {"const": FORMAT},
        "extends": {"enum": ["shipped", "example-formulas"]},
        "checks": _table(checks),
    }
    schema["properties"]["relief_known_through"] = {"type": "string", "pattern": "^[0-9]{4}-(0[1-9]|1[0-2])$"}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "required": ["format"]}


def _table(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _plan(plan: dict[str, Any]) -> str:
    lines = ["", "[[plan]]", *_lines({key: value for key, value in plan.items() if key not in ("size", "versions")})]
    size = f"size = {as_toml(plan['size'])}"
    lines += [size] if len(size) <= _WIDTH else ["", "[plan.size]", *_lines(plan["size"])]
    for version in plan["versions"]:
        lines += ["", "[[plan.versions]]", *_lines({key: value for key, value in version.items() if key != "charges"})]
        lines += ["charges = [", *(line for charge in version["charges"] for line in _charge(charge)), "]"]
    return "\n".join(lines) + "\n"


def _charge(charge: dict[str, Any]) -> list[str]:
    """Write a charge on one line, plus a line for each tier or band. An inline table may break only inside a list."""
    key = next((key for key in ("tiers", "bands") if key in charge), None)
    if key is None:
        return [f"  {as_toml(charge)},"]
    rest = as_toml({name: value for name, value in charge.items() if name != key}).removesuffix(" }")
    return [f"  {rest}, {key} = [", *(f"    {as_toml(row)}," for row in charge[key]), "  ] },"]


def _lines(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        line = f"{_key(key)} = {as_toml(value)}"
        if isinstance(value, list | tuple) and value and (isinstance(value[0], dict) or len(line) > _WIDTH):
            yield from (f"{_key(key)} = [", *(f"  {as_toml(item)}," for item in value), "]")
        else:
            yield line


def _key(key: str) -> str:
    return tomlkit.key(key).as_string()


def as_toml(value: Any) -> str:
    """Write a value as TOML. tomlkit is not used for a Decimal, which it would take through a float."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, Decimal):
        return f"{value + 0:f}"
    return value.isoformat() if isinstance(value, dt.date) else str(tomlkit.item(value).as_string())
