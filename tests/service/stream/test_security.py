"""TLS and SASL against Apache Kafka, for the worker and every command."""

import json
import subprocess

import pytest
from click.testing import CliRunner

from reshop_service.cli import main
from tests.support.brokers import ApacheKafka
from tests.support.tools import tool
from tests.support.workers import answer_to, eventually, http, launch, new_connection, records, small_shop

pytestmark = pytest.mark.broker

PASSWORD = "correct-horse-battery"
_PLAIN = f'org.apache.kafka.common.security.plain.PlainLoginModule required user_planner="{PASSWORD}";'
_SCRAM = "org.apache.kafka.common.security.scram.ScramLoginModule required;"


@pytest.fixture(scope="module")
def pems(tmp_path_factory):
    """For the broker and a client: NAME.crt, NAME.key, and NAME.pem with both."""
    tool("java"), tool("mvn"), tool("openssl")
    folder = tmp_path_factory.mktemp("tls")
    for name in "broker", "client":
        key, certificate = folder / f"{name}.key", folder / f"{name}.crt"
        request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name}".split()
        files = "-keyout", key, "-out", certificate
        subprocess.run(["openssl", *request, "-addext", "subjectAltName=IP:127.0.0.1", *files], check=True)
        (folder / f"{name}.pem").write_text(key.read_text() + certificate.read_text())
    (folder / "password").write_text(f"{PASSWORD}\n")
    return folder


@pytest.fixture(scope="module")
def kafka(pems):
    listeners = {"MUTUAL": "SSL", "SECURE": "SASL_SSL", "LOGIN": "SASL_PLAINTEXT"}
    settings = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": str(pems / "broker.pem"),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(pems / "client.crt"),
        "listener.name.mutual.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
    }
    for listener in "secure", "login":
        for mechanism, module in ("plain", _PLAIN), ("scram-sha-256", _SCRAM), ("scram-sha-512", _SCRAM):
            settings[f"listener.name.{listener}.{mechanism}.sasl.jaas.config"] = module
    users = [f"--add-scram=SCRAM-SHA-{bits}=[name=planner,password={PASSWORD}]" for bits in (256, 512)]
    with ApacheKafka(listeners, settings, users) as kafka:
        yield kafka


def options(kafka, pems, listener, mechanism=None):
    chosen = ["--broker", kafka.addresses[listener]]
    if listener != "LOGIN":
        chosen += ["--tls-ca", pems / "broker.crt"]
    if listener == "MUTUAL":
        chosen += ["--tls-cert", pems / "client.crt", "--tls-key", pems / "client.key"]
    if mechanism:
        chosen += ["--sasl-mechanism", mechanism, "--sasl-username", "planner"]
    return list(map(str, chosen))


def reshop(*arguments, password=None, input=None):
    return CliRunner().invoke(main, arguments, input, {"RESHOP_SASL_PASSWORD": password})


@pytest.mark.parametrize(
    ("listener", "mechanism"),
    [("MUTUAL", None), ("SECURE", "PLAIN"), ("SECURE", "SCRAM-SHA-512"), ("LOGIN", "SCRAM-SHA-256")],
)
def test_the_worker_and_every_command_connect_and_never_show_the_password(kafka, pems, listener, mechanism):
    connection, password = new_connection(kafka.address), mechanism and PASSWORD
    secured = [*options(kafka, pems, listener, mechanism), "--prefix", connection.prefix]
    from_file = ["--sasl-password-file", str(pems / "password")] if mechanism else []
    with launch(connection, *secured, *from_file, "--partitions", "1", "--log-level", "debug") as worker:
        worker.wait_until_ready()
        *events, last = small_shop("north")
        lines = b"\n".join([*events, b"garbled"])
        results = [reshop("send", "-", "--unchecked", *secured, password=password, input=lines)]
        assert http(worker, "events", last)[0] == 202
        answer_to(connection, "north", "o3")
        eventually(lambda: records(connection, connection.dead_letters_topic))
        for command in ["watch", "--once", "--json"], ["dead-letters", "list"], ["dead-letters", "resend", "--all"]:
            results.append(reshop(*command, *secured, password=password))
        assert worker.stop() == 0
        assert PASSWORD not in worker.output() + "".join(result.output for result in results)
    assert [result.exit_code for result in results] == [0] * 4, [result.output for result in results]
    assert len(json.loads(results[1].stdout)["operations"]) == 3
    assert "garbled" in results[2].stdout


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-256"])
def test_a_wrong_password_is_named_as_the_cause(kafka, pems, mechanism):
    result = reshop("watch", "--once", *options(kafka, pems, "SECURE", mechanism), password="wrong-horse")
    assert result.exit_code == 1
    assert f"refused the {mechanism} login of 'planner'" in result.output
    assert "wrong-horse" not in result.output


def test_a_worker_with_a_wrong_password_ends(kafka, pems):
    secured, wrong = options(kafka, pems, "SECURE", "SCRAM-SHA-512"), {"RESHOP_SASL_PASSWORD": "wrong-horse"}
    with launch(new_connection(kafka.address), *secured, variables=wrong) as worker:
        assert worker.process.wait(120) == 1
        assert "refused the SCRAM-SHA-512 login" in worker.last_words()
        assert "wrong-horse" not in worker.output()


def test_a_certificate_must_be_trusted_and_be_the_hosts_own(kafka, pems):
    address = kafka.addresses["MUTUAL"]
    by_another_name = "--broker", address.replace("127.0.0.1", "localhost"), "--tls-ca", str(pems / "broker.crt")
    for arguments in ("--broker", address, "--tls"), by_another_name:
        result = reshop("watch", "--once", *arguments)
        assert (result.exit_code, "is not trusted" in result.output) == (1, True), result.output


@pytest.mark.parametrize("listener", ["MUTUAL", "LOGIN"])
def test_forgetting_tls_or_the_login_gives_a_hint(kafka, listener):
    result = reshop("watch", "--once", "--broker", kafka.addresses[listener])
    assert (result.exit_code, "check that the TLS and SASL options" in result.output) == (1, True), result.output
