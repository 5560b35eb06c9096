"""JSON logs on standard error, ours and the libraries' alike."""

import logging
import re
import sys
from typing import Any

import structlog

log: Any = structlog.get_logger()

# A supply point identifies a household. Its area and last digits are enough to match a log line to a known case.
_SUPPLY_POINT = re.compile(r"(?<!\d)(\d{2})\d{16}(\d{4})(?!\d)")
_REPEAT_SECONDS = 10
_LEFT_BEHIND = ("Task was destroyed", "Future exception was never retrieved")


def _masked(_logger: object, _method: str, line: Any) -> str:
    return _SUPPLY_POINT.sub(r"\1****************\2", line)


class _Seldom(logging.Filter):
    """While a broker is down, aiokafka says so thousands of times a minute, and asyncio lists what it leaves behind."""

    def __init__(self) -> None:
        super().__init__()
        self._said: dict[str, float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        text = str(record.msg)
        if record.name == "asyncio":
            return not text.startswith(_LEFT_BEHIND) or not ("aiokafka" in text or "[Error" in text or "Fenced" in text)
        if not record.name.startswith("aiokafka"):
            return True
        place = f"{record.pathname}:{record.lineno}"
        if is_due := record.created - self._said.get(place, 0) > _REPEAT_SECONDS:
            self._said[place] = record.created
        return is_due


def log_as_json(level: str) -> None:
    common: list[Any] = [structlog.processors.add_log_level, structlog.processors.TimeStamper("iso")]
    render: list[Any] = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer(), _masked]
    structlog.configure(
        processors=[*common, *render],
        wrapper_class=structlog.make_filtering_bound_logger(level.upper()),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.addFilter(_Seldom())
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*common, structlog.stdlib.add_logger_name],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *render],
        )
    )
    # Never lower, whatever our own level: aiokafka's debug lines hold whole records and SASL exchanges.
    logging.basicConfig(handlers=[handler], level=logging.ERROR if level == "error" else logging.WARNING, force=True)
    logging.captureWarnings(True)
