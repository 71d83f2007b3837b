import ipaddress
import ssl
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from tests.mail.mail_server import MailServer


@pytest.fixture(scope="module")
def shared(launch_for_module):
    return launch_for_module(outbox=False, retry_seconds=0.05, max_attempts_per_account=100)


@pytest.fixture
def server(shared):
    """A registry with no mail server, no wording of its own and an empty queue."""
    shared.sql("TRUNCATE mail_settings, mail_templates, pgqueuer, pgqueuer_log")
    return shared


@pytest.fixture
def mail_server():
    """Makes SMTP servers, which stop when the test ends."""
    with ExitStack() as stack:

        def make(**options):
            made = MailServer(**options)
            stack.callback(made.stop)
            return made

        yield make


@pytest.fixture
def smtp(server, mail_server):
    """A running SMTP server that the registry is set to use."""
    running = mail_server().start()
    server["admin"].mutate("mailSettingsSet", input=running.settings)
    return running


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """A server's context for 127.0.0.1, with a certificate that this process trusts."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=Test mail server")
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(days=1))
        .add_extension(address, critical=False)
        .sign(key, hashes.SHA256())
    )
    path = tmp_path / "server.pem"
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    path.write_bytes(certificate.public_bytes(Encoding.PEM) + private)
    monkeypatch.setenv("SSL_CERT_FILE", str(path))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return context
