"""What goes wrong in a request, as a status, a code and a sentence."""

import asyncio

from aiokafka.errors import KafkaError
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import SQLAlchemyError
from starlette.exceptions import HTTPException

from contracts_schema import Refusal
from contracts_schema.wording import Message
from worker.failure import Failure, UsageError
from worker.operations.misfits import misfit
from worker.operations.month_end.cutoffs import NotCutOff
from worker.operations.system.workers import NoWorkerRunning
from worker.serve.live.actions import Conflict
from worker.serve.live.month_end.documents import NoSuchInvoice
from worker.serve.live.month_end.own_files import NotConfigured
from worker.serve.live.statements import NoStatement
from worker.streaming.logs import log


class Denied(Exception):
    def __init__(self, status: int, code: str, why: Message | str) -> None:
        super().__init__(why)
        self.status, self.code, self.message = status, code, str(why)
        self.why = why if isinstance(why, Message) else Message("verbatim", text=why)


EXPECTED = (
    Denied,
    Refusal,
    Failure,
    RequestValidationError,
    HTTPException,
    KafkaError,
    asyncio.TimeoutError,
    SQLAlchemyError,
)


def denial_of(error: Exception) -> Denied:
    match error:
        case Denied():
            return error
        case Refusal():
            return Denied(422, error.code, error.why)
        case UsageError():
            return Denied(422, "invalid_value", error.why)
        case NoSuchInvoice() | NoStatement():
            return Denied(404, "not_found", error.why)
        case NotConfigured():
            return Denied(503, "not_configured", error.why)
        case Conflict() | NoWorkerRunning() | NotCutOff():
            return Denied(409, "conflict", error.why)
        case Failure():
            return Denied(503, "unavailable", error.why)
        case RequestValidationError():
            fault = error.errors()[0]
            return Denied(422, "invalid_value", misfit(fault["loc"][-1], fault))
        case HTTPException(status_code=404):
            return Denied(404, "not_found", Message("web.not_found"))
        case HTTPException():
            return Denied(error.status_code, "bad_request", Message("web.bad_request", detail=error.detail))
    is_database, cause = isinstance(error, SQLAlchemyError), type(error).__name__
    log.warning(f"{'the database' if is_database else 'Kafka'} failed a request", cause=cause)
    why = Message("web.database_failed" if is_database else "web.kafka_failed", error=cause)
    return Denied(503, "unavailable", why)
