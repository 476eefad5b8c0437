"""Certificates for TLS tests, made afresh with the openssl tool."""

import socket
import ssl
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .client import Client
from .waiting import PATIENCE


@dataclass(frozen=True)
class Identity:
    """A certificate and its private key, as PEM files."""

    certificate: Path
    key: Path


def openssl(*arguments: object) -> None:
    subprocess.run(["openssl", *map(str, arguments)], check=True, capture_output=True)


class Certificates:
    """An authority, with a `server` that is valid for localhost and its addresses, and a `client`."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self.authority = self._create("authority", "-addext", "keyUsage=critical,keyCertSign")
        self.server = self.issue("server")
        self.client = self.issue("client")

    def issue(self, name: str) -> Identity:
        return self._create(name, "-CA", self.authority.certificate, "-CAkey", self.authority.key,
                            "-addext", "basicConstraints=CA:FALSE",
                            "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1,IP:::1,URI:urn:trawl:" + name)

    def server_arguments(self, port: int) -> list[object]:
        """The flags that make a server speak TLS on `port`, and ask for client certificates."""
        return ["--tls-port", port, "--tls-cert-file", self.server.certificate, "--tls-key-file", self.server.key,
                "--tls-ca-cert-file", self.authority.certificate]

    def context(self, identity: Identity | None) -> ssl.SSLContext:
        """For a client that trusts this authority and shows `identity`."""
        context = ssl.create_default_context(cafile=self.authority.certificate)
        if identity:
            context.load_cert_chain(identity.certificate, identity.key)
        return context

    def connect(self, port: int) -> Client:
        return Client(tls_socket(port, self.context(self.client)))

    def _create(self, name: str, *options: object) -> Identity:
        identity = Identity(self._directory / f"{name}.crt", self._directory / f"{name}.key")
        openssl("req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc", "-days", 2,
                "-subj", f"/CN={name}", "-out", identity.certificate, "-keyout", identity.key, *options)
        return identity


def tls_socket(port: int, context: ssl.SSLContext, session: ssl.SSLSession | None = None) -> ssl.SSLSocket:
    connection = socket.create_connection(("127.0.0.1", port), PATIENCE)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return context.wrap_socket(connection, server_hostname="localhost", session=session)
