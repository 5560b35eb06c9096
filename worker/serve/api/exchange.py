"""What every route of the API uses to read a request and to answer it."""

import asyncio
from decimal import Decimal
from typing import Annotated, TypeVar

import msgspec
from fastapi import Query, Request, Response

from contracts_schema import Refusal, encode
from contracts_schema.wording import Message
from worker.serve.view import queries
from worker.serve.web.fields import LARGEST_PAGE
from worker.serve.web.services import reading

_Body = TypeVar("_Body")
Limit = Annotated[int, Query(ge=1, le=LARGEST_PAGE)]
Cursor = Annotated[str | None, Query(max_length=200, description="The `next_cursor` of the page before")]
Name = Annotated[str | None, Query(min_length=1, max_length=200)]


def json_response(answer: object, status: int = 200) -> Response:
    return Response(encode(answer), status, media_type="application/json")


def decoded(body: bytes, shape: type[_Body]) -> _Body:
    try:
        return msgspec.json.Decoder(shape, float_hook=Decimal).decode(body or b"{}")
    except (msgspec.DecodeError, ValueError, ArithmeticError, RecursionError) as error:
        raise Refusal("invalid_value", Message("request.body", detail=str(error)[:200])) from None


async def freshness_of(request: Request) -> queries.Freshness:
    def read() -> queries.Freshness:
        with reading(request) as view:
            return queries.freshness(view)

    return await asyncio.to_thread(read)
