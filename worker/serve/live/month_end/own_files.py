"""The retailer's own files that the settings name. Each is read when it is needed, so an edit needs no restart."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from contracts_schema.wording import Message
from worker.failure import Failure, UsageError
from worker.operations.month_end.exports.accounts import ChartOfAccounts, load_accounts
from worker.operations.month_end.invoices.issuer import InvoiceIssuer, load_issuer
from worker.serve.settings import ServeSettings

_Content = TypeVar("_Content")


class NotConfigured(Failure):
    """The server was started without a setting that the request needs."""


def issuer_in(settings: ServeSettings) -> InvoiceIssuer:
    if settings.issuer_file is None:
        raise NotConfigured(Message("invoices.no_issuer"))
    return _loaded("RYOKIN_ISSUER_FILE", load_issuer, settings.issuer_file)


def accounts_in(settings: ServeSettings) -> ChartOfAccounts:
    path = settings.accounts_file
    return _loaded("RYOKIN_ACCOUNTS_FILE", load_accounts, path) if path else ChartOfAccounts()


def _loaded(setting: str, load: Callable[[Path], _Content], path: Path) -> _Content:
    try:
        return load(path)
    except UsageError as error:  # The fault is the server's, and not the request's.
        raise Failure(Message("request.at", place=setting, why=error.why)) from None
