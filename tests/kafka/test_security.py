"""TLS, mutual TLS, SASL and the manual's ACLs, on a Kafka that enforces them."""

import datetime as dt
import ipaddress
import json
from types import SimpleNamespace

import pytest
from confluent_kafka import admin
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.desk import POINT, contract, fuel_unit, reading
from tests.support.manual import table_under
from tests.support.rig import Rig, record_of, until
from worker.broker import LocalKafka, free_port
from worker.cli.main import main

PASSWORD = "s3cret-word"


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
    for suffix, data in {"pem": certificate, "key": private, "both": private + certificate}.items():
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
        "ssl.keystore.location": str(folder / "broker.both"),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(folder / "ca.pem"),
        "listener.name.mutual.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.login.plain.sasl.jaas.config": f"{module}.plain.PlainLoginModule required {plain_users};",
        "listener.name.login.scram-sha-256.sasl.jaas.config": f"{module}.scram.ScramLoginModule required;",
        "listener.name.login.scram-sha-512.sasl.jaas.config": f"{module}.scram.ScramLoginModule required;",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:CN=client",
    }
    users = [f"SCRAM-SHA-512=[name=worker,password={PASSWORD}]", f"SCRAM-SHA-256=[name=operator,password={PASSWORD}]"]
    with LocalKafka(
        folder,
        properties=properties,
        listeners={name: ("SASL_SSL" if name == "LOGIN" else "SSL", port) for name, port in ports.items()},
        format_options=[word for user in users for word in ("--add-scram", user)],
    ) as kafka:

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

        yield SimpleNamespace(kafka=kafka, folder=folder, over=over, login=login)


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


def test_each_role_works_over_sasl_with_the_manuals_acls_and_no_more(secured, tmp_path):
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


def test_a_failed_connection_gives_one_clear_line(secured, monkeypatch, capsys):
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
        with monkeypatch.context() as patch:
            for name, value in settings.items():
                patch.setenv(f"RYOKIN_{name.upper()}", str(value))
            assert main(["status"]) == status
        [line] = capsys.readouterr().err.splitlines()
        assert words in line
        assert "guess-word" not in line
