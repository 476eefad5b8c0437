"""The TLS port."""

import re
import shutil
import socket
import ssl
import struct
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from support import Client, ErrorStarting, Server, StartServer, wait_until
from support.program import refusal
from support.tls import Certificates, Identity, openssl, tls_socket

SET_FAILED = ErrorStarting("ERR CONFIG SET failed")


@pytest.fixture
def port(free_port: Callable[[], int]) -> int:
    return free_port()


@pytest.fixture
def server(start_server: StartServer, certificates: Certificates, port: int) -> Server:
    return start_server(*certificates.server_arguments(port))


@pytest.fixture(scope="module")
def stranger(tmp_path_factory: pytest.TempPathFactory) -> Identity:
    """A client of some other authority."""
    return Certificates(tmp_path_factory.mktemp("other")).client


def is_served(port: int, context: ssl.SSLContext) -> bool:
    # In TLS 1.3 a client learns of a refusal only after its side of the handshake.
    try:
        with tls_socket(port, context) as connection:
            connection.sendall(b"PING\r\n")
            return connection.recv(100) == b"+PONG\r\n"
    except (ssl.SSLError, ConnectionResetError, BrokenPipeError):
        return False


def server_name(port: int, certificates: Certificates) -> Any:
    with tls_socket(port, certificates.context(certificates.client)) as connection:
        certificate: Any = connection.getpeercert()
        return certificate["subject"][0][0][1]


def client_hello() -> bytes:
    sent = ssl.MemoryBIO()
    with pytest.raises(ssl.SSLWantReadError):
        ssl.create_default_context().wrap_bio(ssl.MemoryBIO(), sent, server_hostname="localhost").do_handshake()
    return sent.read()


def test_both_ports_serve_the_same_data(server: Server, redis: Client, certificates: Certificates, port: int) -> None:
    with certificates.connect(port) as secure:
        assert secure("SET k v") == "OK"
        assert redis("GET k") == "v"
        secure("SUBSCRIBE news")
        redis("PUBLISH news hello")
        assert secure.read() == ["message", "news", "hello"]
        assert server.stop() == 0
        assert secure.is_closed()
    assert "Ready to accept connections tls" in server.log


def test_redis_cli_on_a_server_with_tls_alone(start_server: StartServer, certificates: Certificates) -> None:
    server = start_server(*certificates.server_arguments(0), "--tls-port", "auto", "--port", 0)
    [port] = re.findall(r"tls-port=(\d+)", server.log)
    output = subprocess.check_output(["redis-cli", "--tls", "-p", port, "--cacert", certificates.authority.certificate,
                                      "--cert", certificates.client.certificate, "--key", certificates.client.key,
                                      "config", "get", "tls-port"], text=True)
    assert output.split() == ["tls-port", port]


def test_large_values_and_long_pipelines(server: Server, certificates: Certificates, port: int) -> None:
    value = "0123456789" * 300_000
    with certificates.connect(port) as secure:
        assert secure.pipeline([["SET", "k", value], "GET k"] * 4) == ["OK", value] * 4
        assert secure.pipeline(["INCR n"] * 20_000) == list(range(1, 20_001))


def test_quit_ends_with_a_close_notice(server: Server, certificates: Certificates, port: int) -> None:
    context = certificates.context(certificates.client)
    context.options &= ~ssl.OP_IGNORE_UNEXPECTED_EOF
    with context.wrap_socket(socket.create_connection(("127.0.0.1", port)), server_hostname="localhost",
                             suppress_ragged_eofs=False) as connection:
        connection.sendall(b"QUIT\r\n")
        assert connection.recv(100) == b"+OK\r\n"
        assert connection.recv(100) == b""


@pytest.mark.parametrize("mode, served", [
    ("yes", [True, False, False]), ("optional", [True, True, False]), ("no", [True, True, True]),
])
def test_client_certificates(redis: Client, certificates: Certificates, stranger: Identity, port: int,
                             mode: str, served: list[bool]) -> None:
    assert redis("CONFIG SET tls-auth-clients", mode) == "OK"
    assert [is_served(port, certificates.context(who)) for who in (certificates.client, None, stranger)] == served


def test_a_folder_of_authorities(redis: Client, certificates: Certificates, port: int, tmp_path: Path) -> None:
    shutil.copy(certificates.authority.certificate, tmp_path)
    openssl("rehash", tmp_path)
    assert redis("CONFIG SET tls-ca-cert-file '' tls-ca-cert-dir", str(tmp_path)) == "OK"
    assert is_served(port, certificates.context(certificates.client))


def test_protocols_and_ciphers(redis: Client, certificates: Certificates, port: int) -> None:
    context = certificates.context(certificates.client)

    def agreed() -> tuple[str, str]:
        with tls_socket(port, context) as connection:
            name, version, _ = connection.cipher() or pytest.fail("no cipher")
            return version, name

    redis("CONFIG SET tls-ciphersuites TLS_CHACHA20_POLY1305_SHA256")
    assert agreed() == ("TLSv1.3", "TLS_CHACHA20_POLY1305_SHA256")
    redis("CONFIG SET tls-protocols TLSv1.2 tls-ciphers ECDHE-ECDSA-AES128-GCM-SHA256:ECDHE-ECDSA-AES256-GCM-SHA384")
    assert agreed() == ("TLSv1.2", "ECDHE-ECDSA-AES256-GCM-SHA384")
    redis("CONFIG SET tls-prefer-server-ciphers yes")
    assert agreed() == ("TLSv1.2", "ECDHE-ECDSA-AES128-GCM-SHA256")
    context.minimum_version = ssl.TLSVersion.TLSv1_3
    assert not is_served(port, context)


@pytest.mark.parametrize("protocol", ["TLSv1.2", "TLSv1.3"])
@pytest.mark.parametrize("caching", ["yes", "no"])
def test_session_caching(redis: Client, certificates: Certificates, port: int, protocol: str, caching: str) -> None:
    redis(f"CONFIG SET tls-session-caching {caching} tls-protocols {protocol}")
    context = certificates.context(certificates.client)
    first = tls_socket(port, context)
    with Client(first) as secure:
        secure("PING")
        with tls_socket(port, context, first.session) as second:
            assert second.session_reused == (caching == "yes")


def test_an_encrypted_key_and_dh_parameters(redis: Client, certificates: Certificates, port: int,
                                            tmp_path: Path) -> None:
    key, parameters = str(tmp_path / "key"), str(tmp_path / "dh")
    openssl("pkey", "-in", certificates.server.key, "-aes128", "-passout", "pass:secret", "-out", key)
    openssl("genpkey", "-genparam", "-algorithm", "DH", "-pkeyopt", "group:ffdhe2048", "-out", parameters)
    assert redis("CONFIG SET tls-key-file", key) == SET_FAILED
    assert redis("CONFIG SET tls-key-file-pass secret tls-key-file", key, "tls-dh-params-file", parameters) == "OK"
    assert is_served(port, certificates.context(certificates.client))


def test_a_certificate_is_renewed_in_place(server: Server, redis: Client, certificates: Certificates,
                                           port: int) -> None:
    identity = certificates.issue("renewed")
    files = ["tls-cert-file", str(identity.certificate), "tls-key-file", str(identity.key)]
    with certificates.connect(port) as earlier:
        assert redis("CONFIG SET", *files) == "OK"
        assert server_name(port, certificates) == "renewed"

        identity.certificate.write_text("half written")
        assert redis("CONFIG SET", *files) == SET_FAILED
        assert redis("CONFIG SET hz 20") == "OK"
        assert server_name(port, certificates) == "renewed"

        shutil.copy(certificates.server.certificate, identity.certificate)
        shutil.copy(certificates.server.key, identity.key)
        assert redis("CONFIG SET", *files, "tls-port", server.port) == SET_FAILED
        assert server_name(port, certificates) == "renewed"

        assert redis("CONFIG SET", *files) == "OK"
        assert server_name(port, certificates) == "server"
        assert earlier("PING") == "PONG"


def test_tls_is_switched_on_and_off_at_run_time(start_server: StartServer, certificates: Certificates,
                                                port: int) -> None:
    redis = start_server().connect()
    assert redis("CONFIG SET tls-port", port) == SET_FAILED
    assert redis("CONFIG SET", *(str(word).removeprefix("--") for word in certificates.server_arguments(port))) == "OK"
    assert is_served(port, certificates.context(certificates.client))
    assert redis("CONFIG SET tls-port 0") == "OK"
    with pytest.raises(ConnectionRefusedError):
        certificates.connect(port)


@pytest.mark.parametrize("name, value, message", [
    ("tls-cert-file", "", "tls-port needs tls-cert-file and tls-key-file"),
    ("tls-cert-file", "missing", "can't use tls-cert-file \"missing\": No such file or directory"),
    ("tls-key-file", "other.key", "can't use tls-key-file \"other.key\": key values mismatch"),
    ("tls-ca-cert-file", "", "checking clients' certificates needs tls-ca-cert-file"),
    ("tls-ca-cert-dir", "missing", "can't use tls-ca-cert-dir \"missing\": No such file or directory"),
    ("tls-dh-params-file", "other.key", "can't use tls-dh-params-file"),
    ("tls-ciphers", "nosuch", "can't use tls-ciphers \"nosuch\": no cipher match"),
    ("tls-ciphersuites", "nosuch", "can't use tls-ciphersuites"),
])
def test_a_bad_setting_stops_the_start(certificates: Certificates, port: int, tmp_path: Path,
                                       name: str, value: str, message: str) -> None:
    shutil.copy(certificates.client.key, tmp_path / "other.key")
    assert refusal(tmp_path, *certificates.server_arguments(port), f"--{name}", value).startswith(message)


def test_a_plain_client_is_closed(server: Server, port: int) -> None:
    with socket.create_connection(("127.0.0.1", port)) as plain:
        plain.sendall(b"*1\r\n$4\r\nPING\r\n")
        wait_until(lambda: "The TLS handshake with 127.0.0.1" in server.log)
        assert b"PONG" not in plain.makefile("rb").read()


def test_clients_that_vanish_mid_handshake_free_their_places(redis: Client, certificates: Certificates,
                                                             port: int) -> None:
    redis("CONFIG SET maxclients 2")
    hello = client_hello()
    for size in (0, 3, len(hello) // 2, len(hello)):
        for resets in (0, 1):
            with socket.create_connection(("127.0.0.1", port)) as vanishing:
                vanishing.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", resets, 0))
                vanishing.sendall(hello[:size])
            wait_until(lambda: is_served(port, certificates.context(certificates.client)))
            wait_until(lambda: redis.info("clients")["connected_clients"] == "1")


def test_a_stalled_handshake_holds_nobody_up_and_times_out(server: Server, redis: Client, certificates: Certificates,
                                                           port: int) -> None:
    with Client.tcp(port) as stalled:
        stalled.send_bytes(client_hello()[:20])
        assert is_served(port, certificates.context(certificates.client))
        redis("CONFIG SET timeout 1")
        with Client.tcp(port) as silent:
            assert silent.is_closed()
        assert server.stop() == 0


@pytest.mark.parametrize(("field", "user"), [("CN", "client"), ("URI", "urn:trawl:client"), ("off", "default")])
def test_a_certificate_can_name_the_user(redis: Client, certificates: Certificates, port: int, field: str,
                                         user: str) -> None:
    def newcomer() -> Any:
        with certificates.connect(port) as client:
            return client.pipeline(["ACL WHOAMI", "SET k 1"])

    assert redis("CONFIG SET tls-auth-clients-user", field) == "OK"
    assert newcomer() == ["default", "OK"]
    redis.pipeline(f"ACL SETUSER {name} on +acl" for name in ("client", "urn:trawl:client"))
    assert newcomer() == [user, "OK" if user == "default" else ErrorStarting("NOPERM")]
    redis.pipeline(["ACL SETUSER client off", "ACL SETUSER urn:trawl:client off", "CONFIG SET requirepass x"])
    assert newcomer() == [ErrorStarting("NOAUTH")] * 2
