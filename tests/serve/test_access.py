"""Who may see and change what."""

import re
import stat

import httpx
import pytest

from tests.support.desk import POINT
from tests.support.rig import until
from worker.cli.main import main
from worker.failure import UsageError
from worker.serve.api import month_end, routes
from worker.serve.api import simulations as simulation_routes
from worker.serve.console import bills, corrections, overview, posting_months, queues, search, simulations
from worker.serve.tokens import Tokens, User, add_token, hash_of


def every_route(*modules):
    for route in (route for module in modules for route in module.router.routes):
        months = {"bill_month": "2018-12", "month": "2018-12"}
        path = route.path.format(supply_point=POINT, start="2018-11-10", run_id="none", **months)
        yield from ((method, path) for method in route.methods)


def test_a_token_is_printed_once_and_only_its_hash_is_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("RYOKIN_TOKENS_FILE", str(path := tmp_path / "new" / "tokens"))
    assert main(["token", "請求 担当", "--role", "operator"]) == 0
    token = capsys.readouterr().out.strip()
    assert token not in path.read_text()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert Tokens(path).user_with(hash_of(token)) == User("請求 担当", "operator")
    assert main(["token", "two\nlines", "--role", "viewer"]) == 2
    assert len(path.read_text().splitlines()) == 1


def test_two_tokens_cannot_share_a_name_but_a_file_that_has_such_tokens_opens(tmp_path):
    lines = [f"sha256:{hash_of(role)} {role} Desk 1\n" for role in ("viewer", "operator")]  # As release 1.1 wrote it.
    (path := tmp_path / "tokens").write_text("".join(lines))
    for name in ("Desk 1", " ｄｅｓｋ １", "desk1"):
        with pytest.raises(UsageError, match="has a token already"):
            add_token(path, name, "viewer")
    added, tokens = add_token(path, "Desk 2", "viewer"), Tokens(path)
    users = [tokens.user_with(hash_of(token)) for token in ("viewer", "operator", added)]
    assert users == [("Desk 1", "viewer"), ("Desk 1", "operator"), ("Desk 2", "viewer")]
    assert (tokens.shared_names(), len(path.read_text().splitlines())) == (["desk1"], 3)


def test_nothing_but_health_is_served_without_a_token(site):
    wrong = site.client("ryokin_wrong")
    pages = simulations, overview, search, bills, queues, corrections, posting_months
    modules = (routes, month_end, simulation_routes, *pages)
    for method, path in [*every_route(*modules), ("GET", "/v1/none")]:
        assert [client.request(method, path).status_code for client in (site.nobody, wrong)] == [401, 401], path
    answer = site.nobody.get("/v1/bills")
    assert (answer.json()["code"], answer.headers["www-authenticate"]) == ("unauthorized", "Bearer")
    assert [site.nobody.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_a_viewer_changes_nothing(site):
    bill_id = site.get("holds")["items"][-1]["bill_id"]
    console, key = site.signed_in(site.tokens["viewer"])
    form = {"key": key, "kwh": 1, "checks": "usage_above_capacity", "code": "not_json"}
    for path in (
        f"/holds/{bill_id}/approve",
        "/dead-letters/redrive",
        "/dead-letters/dismiss",
        "/posting-months/2018-12/cutoff",
    ):
        assert site.viewer.post(f"/v1{path}", json={}).status_code == 403
    for path in (
        f"/holds/{bill_id}/approve",
        "/dead-letters/redrive",
        "/dead-letters/dismiss",
        "/corrections/any/replay",
        "/month-end/2018-12/cutoff",
    ):
        answer = console.post(path, data=form)
        assert (answer.status_code, "only an operator" in answer.text) == (403, True)
    assert "/approve" not in console.get("/holds").text


def test_removing_its_line_revokes_a_token_and_its_cookies_at_once(site):
    before = site.tokens_file.read_text()
    token = add_token(site.tokens_file, "leaver", "viewer")
    api, (console, _) = site.client(token), site.signed_in(token)
    assert (api.get("/v1/bills").status_code, console.get("/").status_code) == (200, 200)
    site.tokens_file.write_text(before)
    assert (api.get("/v1/bills").status_code, console.get("/").status_code) == (401, 401)
    assert token not in site.process.log.read_text()


def test_a_change_needs_the_sessions_own_form(site):
    console, key = site.signed_in(site.tokens["operator"])
    _, anothers_key = site.signed_in(site.tokens["operator"])
    for path in [path for method, path in every_route(queues, corrections, posting_months) if method == "POST"]:
        for form, headers in [
            ({}, {}),
            ({"key": anothers_key}, {}),
            ({"key": key}, {"origin": "https://elsewhere.example"}),
            ({"key": key}, {"sec-fetch-site": "same-site"}),
        ]:
            assert console.post(path, data=form, headers=headers).status_code == 403, (path, form, headers)
    own = console.post("/dead-letters/redrive", data={"key": key, "code": "conflict"}, headers={"origin": site.url})
    assert own.status_code == 303
    assert console.post("/v1/dead-letters/redrive", json={"codes": ["conflict"]}).status_code == 401


def test_signing_out_ends_the_cookie_on_the_server(site):
    console, key = site.signed_in(site.tokens["viewer"])
    (copy := site.client()).cookies.update(console.cookies)
    assert copy.get("/").status_code == 200
    console.post("/sign-out", data={"key": key})
    assert copy.get("/").status_code == 401


@pytest.mark.parametrize(
    ("then", "goes_to"), [("/holds", "/holds"), ("//elsewhere.example", "/"), ("https://elsewhere.example", "/")]
)
def test_signing_in_leads_only_to_the_console(site, then, goes_to):
    answer = site.client().post("/sign-in", data={"token": site.tokens["viewer"], "then": then})
    assert answer.headers["location"] == goes_to
    assert {"HttpOnly", "SameSite=lax"} <= set(answer.headers["set-cookie"].split("; "))


def test_a_lasting_token_is_not_taken_from_an_address(site):
    assert site.client().get("/sign-in", params={"token": site.tokens["viewer"]}).status_code == 401


def test_with_no_tokens_it_keeps_to_loopback_and_prints_a_link(rig):
    settings = {"tokens_file": rig.folder / "none", "http_host": "127.0.0.2"}
    server = rig.worker(command=("worker", "serve", "--port", "0"), **settings)
    until(lambda: "Console: " in server.log.read_text() or not server.alive)
    link = re.search(r"Console: (\S+)|$", server.log.read_text())[1] or server.log.read_text()
    assert link.startswith("http://127.0.0.1:")
    with httpx.Client(trust_env=False, follow_redirects=True) as browser:
        home = browser.get(link)
        assert (home.status_code, home.url.path) == (200, "/")
        assert "取り込み中" in home.text  # There are no topics yet, and the page does not pass for fresh.
        for path in ("/search", "/totals", "/holds", "/waiting", "/dead-letters", "/corrections"):
            assert browser.get(home.url.join(path)).status_code == 200
    assert server.get("/readyz")[0] == 503
    assert server.stop() == 0
