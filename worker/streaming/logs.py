"""JSON logs on standard error, ours and the libraries' alike."""

import logging
import re
import sys
from typing import Any

import structlog

log: Any = structlog.get_logger()

# A supply point identifies a household. Its area and last digits are enough to match a log line to a known case.
_SUPPLY_POINT = re.compile(r"(?<!\d)(\d{2})\d{16}(\d{4})(?!\d)")


def _masked(_logger: object, _method: str, line: Any) -> str:
    return _SUPPLY_POINT.sub(r"\1****************\2", line)


def log_as_json(level: str) -> None:
    common: list[Any] = [structlog.processors.add_log_level, structlog.processors.TimeStamper("iso")]
    render: list[Any] = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer(), _masked]
    structlog.configure(
        processors=[*common, *render],
        wrapper_class=structlog.make_filtering_bound_logger(level.upper()),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*common, structlog.stdlib.add_logger_name],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *render],
        )
    )
    # Never lower, whatever our own level: aiokafka's debug lines hold whole records and SASL exchanges.
    logging.basicConfig(handlers=[handler], level=logging.ERROR if level == "error" else logging.WARNING, force=True)
    logging.captureWarnings(True)
