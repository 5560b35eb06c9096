"""TLS, mutual TLS, SASL, OAuth tokens and the manual's ACLs, on a Kafka that enforces them."""

import datetime as dt
import ipaddress
import json
import time
from types import SimpleNamespace

import pytest
from confluent_kafka import admin
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.desk import POINT, contract, fuel_unit, reading
from tests.support.manual import table_under
from tests.support.rig import Rig, record_of, until
from tests.support.token_server import AUDIENCE, SECRET, TokenServer
from worker.broker import LocalKafka, free_port, kafka_version
from worker.broker.nodes import QUICK_START
from worker.cli.main import main

PASSWORD = "s3cret-word"
SINCE = {"validation of JWTs": (3, 1), "authorizer under KRaft": (3, 2), "SCRAM under KRaft": (3, 5)}


def has(feature):
    return kafka_version() >= SINCE[feature]


def needs(*features):
    if lacking := [feature for feature in features if not has(feature)]:
        pytest.skip(f"Kafka {'.'.join(map(str, kafka_version()))} has no {' and no '.join(lacking)}")


def issue(folder, name, issuer=None, password=None):
    key, subject = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={name}")
    now, (signer, signer_name) = dt.datetime.now(dt.UTC), issuer or (key, subject)
    builder = x509.CertificateBuilder(
        signer_name,
        subject,
        key.public_key(),
        x509.random_serial_number(),
        now - dt.timedelta(1),
        now + dt.timedelta(1),
    )
    for extension in (
        x509.BasicConstraints(ca=not issuer, path_length=None),
        x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]),
    ):
        builder = builder.add_extension(extension, critical=False)
    pem = serialization.Encoding.PEM
    lock = serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    certificate = builder.sign(signer, hashes.SHA256()).public_bytes(pem)
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, lock)
    for suffix, data in {"pem": certificate, "key": private}.items():
        (folder / f"{name}.{suffix}").write_bytes(data)
    return key, subject


@pytest.fixture(scope="module")
def secured(needs_kafka, tmp_path_factory):
    folder = tmp_path_factory.mktemp("secured")
    authority = issue(folder, "ca")
    issue(folder, "other-ca")
    issue(folder, "broker", authority)
    issue(folder, "client", authority, PASSWORD)
    (folder / "password").write_text(PASSWORD + "\n")
    ports = {name: free_port() for name in ("TLS", "MUTUAL", "LOGIN")}
    module = "org.apache.kafka.common.security"
    plain_users = f'user_feed="{PASSWORD}" user_invoicing="{PASSWORD}"'
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.key": (folder / "broker.key").read_text(),  # Early 3.x reads a key file only if it is encrypted.
        "ssl.keystore.certificate.chain": (folder / "broker.pem").read_text(),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(folder / "ca.pem"),
        "listener.name.mutual.ssl.client.auth": "required",
        "listener.name.login.plain.sasl.jaas.config": f"{module}.plain.PlainLoginModule required {plain_users};",
        "listener.name.login.scram-sha-256.sasl.jaas.config": f"{module}.scram.ScramLoginModule required;",
        "listener.name.login.scram-sha-512.sasl.jaas.config": f"{module}.scram.ScramLoginModule required;",
        "super.users": "User:ANONYMOUS;User:CN=client;User:rating",
    }
    mechanisms = ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]
    tokens = TokenServer(tls=(folder / "broker.pem", folder / "broker.key"))
    (keys := folder / "jwks.json").write_text(json.dumps(tokens.public_keys))
    if has("authorizer under KRaft"):
        properties["authorizer.class.name"] = "org.apache.kafka.metadata.authorizer.StandardAuthorizer"
    if has("validation of JWTs"):
        mechanisms.append("OAUTHBEARER")
        own, package = "listener.name.login.oauthbearer", f"{module}.oauthbearer"
        validators = package if kafka_version() >= (3, 4) else f"{package}.secured"
        properties |= {
            f"{own}.sasl.jaas.config": f'{package}.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="-";',
            f"{own}.sasl.server.callback.handler.class": f"{validators}.OAuthBearerValidatorCallbackHandler",
            f"{own}.connections.max.reauth.ms": "3600000",  # With any limit, a connection ends with its token.
            "sasl.oauthbearer.jwks.endpoint.url": keys.as_uri(),
            "sasl.oauthbearer.expected.audience": AUDIENCE,
            "sasl.oauthbearer.expected.issuer": tokens.url,
            "sasl.oauthbearer.clock.skew.seconds": "0",
        }
    properties["sasl.enabled.mechanisms"] = ",".join(mechanisms)
    users = [f"SCRAM-SHA-512=[name=worker,password={PASSWORD}]", f"SCRAM-SHA-256=[name=operator,password={PASSWORD}]"]
    with (
        tokens,
        LocalKafka(
            folder,
            properties=properties,
            listeners={name: ("SASL_SSL" if name == "LOGIN" else "SSL", port) for name, port in ports.items()},
            format_options=[word for user in users for word in ("--add-scram", user) if has("SCRAM under KRaft")],
            java_options=[*QUICK_START, f"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls={keys.as_uri()}"],
        ) as kafka,
    ):

        def over(listener, **more):
            protocol = "SASL_SSL" if listener == "LOGIN" else "SSL"
            servers = f"127.0.0.1:{ports[listener]}"
            return {
                "bootstrap_servers": servers,
                "security_protocol": protocol,
                "ssl_ca_file": folder / "ca.pem",
                **more,
            }

        def login(user, mechanism):
            return over("LOGIN", sasl_username=user, sasl_mechanism=mechanism, sasl_password_file=folder / "password")

        oauth = over("LOGIN", **tokens.settings, oauth_ca_file=folder / "ca.pem")
        yield SimpleNamespace(kafka=kafka, folder=folder, over=over, login=login, tokens=tokens, oauth=oauth)


@pytest.fixture
def tokens(secured):
    needs("validation of JWTs")
    secured.tokens.reset()
    return secured.tokens


@pytest.fixture
def failure(monkeypatch, capsys):
    """The one line that a command fails with."""

    def line_of(settings, status):
        began = time.monotonic()
        with monkeypatch.context() as patch:
            for name, value in settings.items():
                patch.setenv(f"RYOKIN_{name.upper()}", str(value))
            assert main(["status"]) == status
        assert time.monotonic() - began < 15
        [line] = capsys.readouterr().err.splitlines()
        return line

    return line_of


def grant_the_manuals_acls(rig):
    bindings = []
    for user, kind, names, operations in table_under("docs/security.md", "## ACLs"):
        for name in names.split(", "):
            pattern = admin.ResourcePatternType.PREFIXED if name.endswith("*") else admin.ResourcePatternType.LITERAL
            resource = (
                admin.ResourceType[kind.upper().replace(" ", "_")],
                name.rstrip("*").replace("ryokin", rig.prefix),
                pattern,
            )
            for operation in operations.upper().replace("DESCRIBECONFIGS", "DESCRIBE_CONFIGS").split(", "):
                who = f"User:{user}", "*", admin.AclOperation[operation], admin.AclPermissionType.ALLOW
                bindings.append(admin.AclBinding(*resource, *who))
    for future in rig.admin.create_acls(bindings).values():
        future.result(30)


@pytest.mark.lengthy
def test_each_role_works_over_sasl_with_the_manuals_acls_and_no_more(secured, tmp_path):
    needs("authorizer under KRaft", "SCRAM under KRaft")
    feed, invoicing = secured.login("feed", "PLAIN"), secured.login("invoicing", "PLAIN")
    operator = secured.login("operator", "SCRAM-SHA-256")
    with Rig(secured.kafka.bootstrap_servers, tmp_path, 2) as rig:
        grant_the_manuals_acls(rig)
        worker = rig.worker(**secured.login("worker", "SCRAM-SHA-512"), log_level="debug").ready()
        (file := tmp_path / "in.jsonl").write_text("\n".join(map(json.dumps, [fuel_unit(), contract(), reading()])))
        rig.run("send", file, **feed)
        rig.produce([(*record_of(reading()), {"partition": n}) for n in range(2)] + [("readings", None, b"bad")])
        rig.settle()
        assert [charge["kwh"] for charge in rig.run_json("read", "charges", **invoicing)] == [400]
        for command in (
            ["status"],
            ["explain", POINT],
            ["tariffs", "publish", "examples"],
            ["replay", "--yes"],
            ["redrive"],
            ["cutoff", "2018-12", "--yes"],
        ):
            rig.run(*command, **operator)
        assert "may not see it" in rig.run("read", "charges", status=1, **feed)[1]
        assert worker.alive
        assert PASSWORD not in worker.log.read_text()


def test_a_worker_runs_over_mutual_tls_and_a_command_over_tls(secured, tmp_path):
    files = {"ssl_cert_file": secured.folder / "client.pem", "ssl_key_file": secured.folder / "client.key"}
    with Rig(secured.kafka.bootstrap_servers, tmp_path, 1) as rig:
        rig.worker(**secured.over("MUTUAL", **files, ssl_key_password=PASSWORD)).ready()
        rig.produce([fuel_unit(), contract(), reading()])
        assert len(until(lambda: rig.run_json("read", "charges", **secured.over("TLS")))) == 1


def test_a_failed_connection_gives_one_clear_line(secured, failure):
    wrong = {"sasl_password_file": "", "sasl_password": "guess-word"}
    for settings, status, words in [
        (secured.login("worker", "SCRAM-SHA-512") | wrong, 1, "refused the login"),
        (secured.login("feed", "PLAIN") | wrong, 1, "refused the login"),
        (secured.over("TLS", ssl_ca_file=secured.folder / "other-ca.pem"), 1, "certificate is not trusted"),
        (secured.over("MUTUAL"), 1, "client certificate"),
        (secured.over("TLS", security_protocol="PLAINTEXT", ssl_ca_file=""), 1, "RYOKIN_SECURITY_PROTOCOL"),
        (secured.over("TLS", bootstrap_servers=f"127.0.0.1:{free_port()}"), 1, "nothing listens there"),
        (secured.over("TLS", ssl_ca_file=secured.folder / "none"), 2, "RYOKIN_SSL_CA_FILE"),
        (secured.over("TLS", security_protocol="PLAINTEXT"), 2, "set but unused"),
        (secured.over("LOGIN"), 2, "RYOKIN_SASL_USERNAME"),
    ]:
        line = failure(settings, status)
        assert words in line
        assert "guess-word" not in line


def test_a_failed_login_with_a_token_gives_one_clear_line(secured, tokens, failure):
    for change, forged, words in [
        ({"oauth_client_secret": "guess-word"}, False, "refused the login (invalid_client); check RYOKIN_OAUTH_CLIENT"),
        ({"oauth_ca_file": secured.folder / "other-ca.pem"}, False, "not trusted; check RYOKIN_OAUTH_CA_FILE"),
        (
            {"oauth_audience": "another"},
            False,
            'refused the token ({"status":"invalid_token"}); check RYOKIN_OAUTH_AUD',
        ),
        ({}, True, "refused the token"),
    ]:
        tokens.forging = forged
        line = failure(secured.oauth | change, 1)
        assert words in line
        assert not [secret for secret in ("guess-word", SECRET, *tokens.issued) if secret in line]


@pytest.mark.slow
def test_a_worker_bills_once_through_expiring_tokens_an_outage_and_refused_tokens(secured, tokens, tmp_path):
    tokens.seconds = 3
    oauth = secured.oauth | {"oauth_extensions": "logicalCluster=lkc-1,identityPoolId=pool-1"}
    with Rig(secured.kafka.bootstrap_servers, tmp_path, 1) as rig:
        worker, points = rig.worker(**oauth, log_level="debug").ready(), []

        def feed_until(condition):
            def fed():
                assert worker.alive, worker.log.read_text()
                points.append(f"{POINT[:-4]}{len(points):04}")
                rig.produce([event | {"supply_point": points[-1]} for event in (contract(), reading())])
                return condition()

            until(fed)

        rig.produce([fuel_unit()])
        feed_until(lambda: worker.metric("ryokin_charges_total"))
        tokens.status = 503
        # Only a new connection says this, so the broker has closed an old one.
        feed_until(lambda: "KafkaConnectionError: the token server" in worker.log.read_text())
        # An hour's token, which the worker must not keep once it is refused.
        tokens.forging, tokens.seconds, tokens.status = True, 3600, 200
        feed_until(lambda: "refused the token" in worker.log.read_text())
        tokens.forging = False
        rig.settle()
        assert sorted(charge["supply_point"] for charge in rig.run_json("read", "charges", **oauth)) == points
        log = worker.log.read_text()
        assert worker.alive
        assert "cannot renew the token" in log
        assert not [secret for secret in (SECRET, *tokens.issued) if secret in log]
