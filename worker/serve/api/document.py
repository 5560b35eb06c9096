"""The OpenAPI document. FastAPI describes the paths, and msgspec the bodies, from the types that make them."""

import json
import re
from importlib.metadata import version
from typing import Any

import msgspec
from fastapi import APIRouter, Response
from fastapi.openapi.utils import get_openapi

from worker.serve.api.shapes import Fault

_REFERENCE = "#/components/schemas/{name}"
_PUBLISHED_NAMES = {
    "BillAnswer": "Bill",
    "QuoteAnswer": "Quote",
    "ListedLetter": "Letter",
    "BilledMonth": "MonthTotals",
}
"""Clients are generated from the document, so a schema keeps its released name when its class gets another."""
_described: dict[type, None] = {}


def _content(shape: type) -> dict[str, Any]:
    _described[shape] = None
    return {"content": {"application/json": {"schema": {"$ref": _REFERENCE.format(name=shape.__name__)}}}}


def described(answer: type, body: type | None = None, status: int = 200) -> dict[str, Any]:
    """Return the keyword arguments that describe a route's answer and body in the document."""
    return {
        "status_code": status,
        "responses": {status: _content(answer), **faults()},
        "openapi_extra": _request_body(body),
    }


def described_file(*media_types: str, body: type | None = None) -> dict[str, Any]:
    """Return the keyword arguments that describe a route which answers with a file."""
    responses = {200: {"content": {own: {} for own in media_types}}, **faults()}
    return {"response_class": Response, "responses": responses, "openapi_extra": _request_body(body)}


def _request_body(body: type | None) -> dict[str, Any] | None:
    return {"requestBody": {"required": True, **_content(body)}} if body else None


def faults() -> dict[int | str, dict[str, Any]]:
    return {"default": {"description": "401, 403, 404, 409, 413, 422 or 503", **_content(Fault)}}


def openapi_document(*routers: APIRouter) -> dict[str, Any]:
    routes = [route for router in routers for route in router.routes]
    document = get_openapi(title="Ryokin bills API", version=version("ryokin"), routes=routes)
    _, schemas = msgspec.json.schema_components(list(_described), ref_template=_REFERENCE)
    components = {"schemas": schemas, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}}
    text = json.dumps(document | {"components": components, "security": [{"token": []}]})
    for name, published in _PUBLISHED_NAMES.items():
        text = re.sub(rf'(?<=["/]){name}(?=")', published, text)
    return dict(json.loads(text))
