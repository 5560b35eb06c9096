"""Getting and keeping OAUTHBEARER tokens, with no broker. Amazon's signer runs offline, on made-up credentials."""

import asyncio
import base64
import os
import sys
from urllib.parse import parse_qsl, urlsplit

import pytest
from aiokafka.errors import KafkaConnectionError

from tests.support.token_server import AUDIENCE, SECRET, TokenServer
from worker.broker import free_port
from worker.failure import Failure, UsageError
from worker.streaming.kafka import security
from worker.streaming.kafka.login import tokens
from worker.streaming.kafka.login.oidc import ClientCredentials
from worker.streaming.kafka.security import Security
from worker.streaming.settings import load_settings

MSK = {"sasl_mechanism": "OAUTHBEARER", "msk_region": "ap-northeast-1"}


def secured(settings, **more):
    nowhere = {"bootstrap_servers": f"127.0.0.1:{free_port()}", "security_protocol": "SASL_SSL"}
    return Security(load_settings(**nowhere | settings | more), "test")


def provider(settings, **more):
    return secured(settings, **more).options["sasl_oauth_token_provider"]


async def eventually(condition):
    async with asyncio.timeout(20):
        while not condition():
            await asyncio.sleep(0.01)


@pytest.fixture
def server(monkeypatch):
    for module in (tokens, security):
        monkeypatch.setattr(module, "RETRY_SECONDS", 0.02)
    with TokenServer() as own:
        yield own


@pytest.fixture
def aws(monkeypatch, tmp_path):
    """Made-up credentials, and nowhere to look for others."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG"):
        monkeypatch.setenv(name, str(tmp_path / "none"))
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "MADEUPKEY")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "made-up-secret")


async def test_all_clients_share_one_token_and_the_loop_runs_while_it_is_fetched(server):
    server.delay = 0.3
    both = secured(server.settings, oauth_scope="read write", oauth_extensions="logicalCluster=lkc-1, pool=a=b")
    ours, faststreams = (options["sasl_oauth_token_provider"] for options in (both.options, both.for_faststream()))
    impatient, *others = [asyncio.create_task(each.token()) for each in (ours, faststreams) * 5]
    await eventually(lambda: server.forms)
    assert not impatient.done()
    impatient.cancel()
    assert {*await asyncio.gather(*others), await ours.token()} == set(server.issued)
    assert server.forms == [{"grant_type": "client_credentials", "scope": "read write", "audience": AUDIENCE}]
    assert ours.extensions() == {"logicalCluster": "lkc-1", "pool": "a=b"}


async def test_a_token_is_renewed_unasked_with_the_rotated_secret_and_serves_until_then(server, tmp_path, caplog):
    (file := tmp_path / "secret").write_text(SECRET + "\n")
    server.seconds = 2
    own = provider(server.settings, oauth_client_secret=None, oauth_client_secret_file=file)
    first = await own.token()
    server.secret = "rotated"
    await eventually(lambda: caplog.messages)
    assert await own.token() == first
    await eventually(lambda: len(server.forms) > 3)
    file.write_text("rotated")
    await eventually(lambda: len(server.issued) == 2)
    [line] = caplog.messages
    assert "cannot renew the token" in line
    assert SECRET not in line


async def test_no_client_is_given_a_token_that_has_been_revoked(server, monkeypatch):
    async def refusal(token):
        return "it refused the token" if await token.token() in revoked else None

    monkeypatch.setattr(tokens, "_VERDICT_SECONDS", 0)
    own, revoked = tokens.SharedToken(provider(server.settings).source, {}, refusal), []
    revoked.append(await own.token())
    with pytest.raises(KafkaConnectionError, match="refused the token"):
        await own.token()
    await eventually(lambda: len(server.issued) == 2)
    assert await own.token() == server.issued[1]


async def test_an_outage_is_a_retriable_error_and_the_server_is_not_hammered(server, monkeypatch):
    monkeypatch.setattr(tokens, "RETRY_SECONDS", 60)
    server.status, own = 503, provider(server.settings)
    for _ in range(20):
        with pytest.raises(KafkaConnectionError, match="HTTP 503"):
            await own.token()
    assert len(server.forms) == 1


async def test_start_up_waits_out_a_short_outage(server):
    server.status = 503
    check = asyncio.create_task(secured(server.settings).check_reachable())
    await eventually(lambda: len(server.forms) > 1)
    server.status = 200
    with pytest.raises(Failure, match="nothing listens there"):  # It got as far as the broker.
        await check


async def test_a_token_server_that_is_gone_or_silent_is_named(server, monkeypatch):
    monkeypatch.setattr(security, "CONNECT_SECONDS", 0.1)
    gone = f"http://127.0.0.1:{free_port()}/token"
    with pytest.raises(Failure, match=rf"cannot reach the token server at {gone} \(.*RYOKIN_OAUTH_TOKEN_URL"):
        await secured(server.settings, oauth_token_url=f"{gone}?key=hidden").check_reachable()
    monkeypatch.setattr(tokens, "FETCH_SECONDS", 0.1)
    server.delay = 1
    with pytest.raises(Failure, match="gave no token in"):
        await secured(server.settings).check_reachable()


async def test_the_secret_goes_to_neither_a_redirect_nor_a_proxy(server, monkeypatch):
    with TokenServer() as other:
        monkeypatch.setenv("http_proxy", other.url.removesuffix("/token"))
        monkeypatch.setenv("no_proxy", "")
        server.status, server.reply_headers = 307, {"Location": other.url}
        with pytest.raises(Failure, match="redirects"):
            await secured(server.settings).check_reachable()
        assert other.forms == []


@pytest.mark.parametrize("token", [None, "", 7, "a\x01b=c"])
async def test_an_answer_with_no_usable_token_is_refused(server, token):
    server.reply_fields = {"access_token": token}
    with pytest.raises(Failure, match="no access token"):
        await secured(server.settings).check_reachable()


@pytest.mark.parametrize(
    ("fields", "seconds"),
    [({"expires_in": "900"}, 900), ({"expires_in": None}, 3600), ({"expires_in": -1, "access_token": "opaque"}, 60)],
)
def test_a_tokens_life_is_the_answers_or_its_own_or_a_minute(server, fields, seconds):
    server.reply_fields = fields
    assert ClientCredentials(secured(server.settings).settings).fetch().seconds == pytest.approx(seconds, abs=5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"security_protocol": "SSL"}, "RYOKIN_SASL_MECHANISM is set but unused"),
        ({"sasl_mechanism": "PLAIN"}, "RYOKIN_OAUTH_TOKEN_URL is set but unused"),
        ({"sasl_password": "hidden"}, "RYOKIN_SASL_PASSWORD is set but unused"),
        ({"oauth_client_secret_file": "none"}, "RYOKIN_OAUTH_CLIENT_SECRET is set but unused"),
        ({"oauth_client_secret_file": "none", "oauth_client_secret": None}, "SECRET_FILE: cannot read none"),
        ({"oauth_client_id": None}, "OAUTHBEARER needs"),
        ({"oauth_ca_file": "none"}, "RYOKIN_OAUTH_CA_FILE is set but unused"),
        ({"oauth_ca_file": "none", "oauth_token_url": "https://127.0.0.1/"}, "RYOKIN_OAUTH_CA_FILE: cannot load none"),
        ({"oauth_token_url": "http://127.0.0.1.invalid/?key=hidden"}, "should be https"),
        ({"oauth_token_url": "https://me:hidden@127.0.0.1/"}, "holds a login"),
        ({"oauth_token_url": "https://127.0.0.1:port/"}, "should be a URL"),
        ({"oauth_token_url": "127.0.0.1/token"}, "should be a URL"),
        ({"oauth_extensions": "auth=x"}, "RYOKIN_OAUTH_EXTENSIONS: 'auth=x' does not fit"),
        ({"oauth_extensions": "a=b\x01c=d"}, "name=value"),
        (MSK, "RYOKIN_OAUTH_TOKEN_URL is set but unused with RYOKIN_MSK_REGION"),
        (MSK | {"security_protocol": "SASL_PLAINTEXT"}, "needs TLS"),
        ({"msk_region": "Tokyo"}, "such as ap-northeast-1"),
    ],
)
def test_settings_that_are_unsafe_unused_or_not_whole_are_refused(server, change, words):
    with pytest.raises(UsageError, match=words) as refusal:
        provider(server.settings | change)
    assert "hidden" not in str(refusal.value)
    assert SECRET not in str(refusal.value)


async def test_an_msk_token_is_a_connect_request_signed_for_the_region(aws):
    url = base64.urlsafe_b64decode(await provider(MSK).token() + "==").decode()
    query = dict(parse_qsl(urlsplit(url).query))
    assert query["Action"] == "kafka-cluster:Connect"
    assert query["X-Amz-Credential"].startswith("MADEUPKEY/")
    assert query["X-Amz-Credential"].endswith("/ap-northeast-1/kafka-cluster/aws4_request")
    assert provider(MSK).source.fetch().seconds == 300


async def test_msk_without_credentials_or_without_the_extra_says_what_to_do(aws, monkeypatch):
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.delenv(name)
    with pytest.raises(Failure, match="no AWS credentials were found"):
        await secured(MSK).check_reachable()
    monkeypatch.setenv("AWS_PROFILE", "missing")
    with pytest.raises(Failure, match="ProfileNotFound"):
        await secured(MSK).check_reachable()
    monkeypatch.setitem(sys.modules, "aws_msk_iam_sasl_signer.MSKAuthTokenProvider", None)
    with pytest.raises(UsageError, match=r"not installed.*\[msk\]"):
        await secured(MSK).check_reachable()
