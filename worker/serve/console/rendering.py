"""Making a page. Everything that reaches a template is escaped, and a page can load nothing."""

import base64
import datetime as dt
import hashlib
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from sqlalchemy import Connection

from contracts_schema import JST
from contracts_schema.lines import tax_of
from contracts_schema.wording import Language, Message, Worded, Wording, translated, worded
from contracts_schema.wording.names import name_of_code
from worker.month_names import name_of_month
from worker.operations.spelling import BILL_MONTH, hyphenated, period_in_words
from worker.serve.view.queries import freshness, is_stale, queue_sizes, time_of
from worker.serve.web.faults import Denied
from worker.serve.web.forms import OUTCOME_COOKIE, back_with_refusal, is_local, outcome_for
from worker.serve.web.services import services_of
from worker.serve.web.sessions import COOKIE, form_key

LANGUAGE_COOKIE = "ryokin_language"
_HERE = Path(__file__).parent
# In the page itself, so that not even the sign-in form needs anything served without a token.
_STYLE = "".join((_HERE / "static" / name).read_text("utf-8") for name in ("console.css", "statement.css"))
_SCRIPT = "".join((_HERE / "static" / name).read_text("utf-8") for name in ("tables.js", "console.js"))
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def _allowed(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


_POLICY = (
    f"default-src 'none'; style-src {_allowed(_STYLE)}; script-src {_allowed(_SCRIPT)}; img-src data:; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)


def figure(value: Decimal | int | None) -> str:
    return "—" if value is None else f"{Decimal(value):,f}".replace("-", "−")


def signed(value: Decimal | int) -> str:
    return f"{'+' * (value > 0)}{figure(value)}"


def _time(at: dt.datetime | int | None) -> str:
    return f"{(time_of(at) if isinstance(at, int) else at).astimezone(JST):%Y-%m-%d %H:%M:%S}" if at else "—"


def _link(path: str, /, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value})
    return f"{path}?{given}" if given else path


@cache
def _templates(language: Language) -> Environment:
    japanese = language == "ja"

    def month(text: str | None, *, short: bool = False, is_bill_month: bool = True) -> str:
        if not (text and BILL_MONTH.fullmatch(text)):
            return text or "—"
        text = name_of_month(text) if is_bill_month else text
        number = int(text[5:])
        if short:
            return f"{number}月" if japanese else _MONTHS[number - 1]
        return f"{text[:4]}年{number}月分" if japanese else f"{_MONTHS[number - 1]} {text[:4]}"

    def brief(value: int) -> str:
        units = ((10**8, "億"), (10**4, "万")) if japanese else ((10**9, "bn"), (10**6, "M"))
        return next((figure(Decimal(value) / size) + name for size, name in units if abs(value) >= size), figure(value))

    def in_words(said: Message | Worded | str, wording: Wording | None = None) -> str:
        """Word a message in the page's language. One that has only English is marked so, for a screen reader."""
        if isinstance(said, str):
            english, text = said, translated(said, wording, language)
        else:
            english, text = worded(said, "en"), worded(said, language)
        return Markup('<span lang="en">{}</span>').format(text) if japanese and text == english else text

    templates = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        n=figure, signed=signed, point=hyphenated, tax=tax_of, time=_time, month=month, brief=brief
    )
    templates.filters["named"] = lambda code, kind: name_of_code(code, kind, language)
    templates.filters["worded"] = in_words
    templates.filters["period"] = lambda days: period_in_words(days.start, days.end).in_language(language)
    templates.globals.update(t=lambda english, in_japanese: in_japanese if japanese else english, link=_link)
    templates.globals.update(language=language, style=Markup(_STYLE), script=Markup(_SCRIPT))
    return templates


def language_of(request: Request) -> Language:
    for wanted in (request.query_params.get("lang"), request.cookies.get(LANGUAGE_COOKIE)):
        if wanted in ("ja", "en"):
            return "ja" if wanted == "ja" else "en"
    return "ja" if request.headers.get("accept-language", "ja").lower().startswith("ja") else "en"


def page(request: Request, view: Connection | None, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    language, fresh = language_of(request), freshness(view) if view else None
    query = {name: value for name, value in request.query_params.items() if name not in ("lang", "token")}
    here = _link(request.scope["path"], **query) if request.method == "GET" else "/"
    outcome = outcome_for(request)
    common = {
        "user": request.state.user,
        "here": here if is_local(here) else "/",
        "form_key": form_key(request.cookies.get(COOKIE, "")),
        "fresh": fresh,
        "is_stale": fresh and is_stale(fresh),
        "queues": queue_sizes(view) if view else {},
        "plan_names": services_of(request).latest.plan_names(),
        "refresh": False,
        "q": "",
        "outcome": outcome,
        "typed": lambda action: outcome.typed if outcome and outcome.action == action else {},
    }
    html = _templates(language).get_template(f"{template}.html").render(common | values)
    response = HTMLResponse(html, status, {"content-security-policy": _POLICY})
    if outcome and request.state.user:
        response.delete_cookie(OUTCOME_COOKIE)
    if request.query_params.get("lang") == language:
        response.set_cookie(LANGUAGE_COOKIE, language, max_age=365 * 86_400, httponly=True, samesite="lax")
    return response


def fault_page(request: Request, denial: Denied) -> Response:
    """Answer a refused request. A refused form goes back to its own page, which asks for a sign-in if it must."""
    why = Message("form.signed_out") if denial.status == 401 else denial.why
    is_form = request.state.form is not None and request.scope["path"] != "/sign-out"
    if is_form and (response := back_with_refusal(request, why)):
        return response
    if denial.status == 401:
        return page(request, None, "sign_in", 401, refused=False)
    return page(request, None, "fault", denial.status, denial=denial)
