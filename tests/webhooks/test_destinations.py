"""The address check, as a pure function. No test here starts a server or makes a connection."""

import socket
from ipaddress import IPv6Address, ip_address

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cohortgate.integrations.destinations import address_fault, url_fault

PRIVATE = """
    127.0.0.1 127.255.0.9 0.0.0.0 10.1.2.3 172.16.0.1 172.31.255.255 192.168.1.1 169.254.0.7
    100.64.0.1 192.0.0.9 192.0.2.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 fe80::1 fe80::1%eth0 fc00::1 fd12::1 fec0::1 ff0e::1 2001:db8::1 2001::1 ::10.0.0.1
    ::ffff:127.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 2002:a00:1::1
""".split()  # noqa: SIM905
PUBLIC = ["93.184.215.14", "172.32.0.1", "100.128.0.1", "2a00::1", "64:ff9b::93.184.215.14"]


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    def fail(*_arguments, **_options):
        pytest.fail("The address check used the network.")

    for name in ("getaddrinfo", "gethostbyname"):
        monkeypatch.setattr(socket, name, fail)
    monkeypatch.setattr(socket.socket, "connect", fail)


@pytest.mark.parametrize("address", PRIVATE)
def test_an_address_that_is_not_public_is_refused_with_the_setting_named(address):
    assert "COHORTGATE_WEBHOOK_PRIVATE_NETWORKS" in address_fault(ip_address(address), "https", ())


@pytest.mark.parametrize("address", PUBLIC)
def test_a_public_address_needs_https(address):
    assert address_fault(ip_address(address), "https", ()) is None
    assert "https" in address_fault(ip_address(address), "http", ("10.0.0.0/8",))


def test_the_setting_opens_its_own_networks_and_no_others():
    networks = ("10.1.0.0/16", "::1")
    allowed = [x for x in PRIVATE if address_fault(ip_address(x), "http", networks) is None]
    assert allowed == ["10.1.2.3", "::1"]


@given(st.ip_addresses(v=4) | st.sampled_from([ip_address(x) for x in PRIVATE if ":" not in x]))
def test_an_ipv4_address_is_judged_the_same_inside_an_ipv6_one(address):
    six_to_four = IPv6Address(0x2002 << 112 | int(address) << 80)
    for wrapped in (
        ip_address(f"::ffff:{address}"),
        ip_address(f"64:ff9b::{address}"),
        six_to_four,
    ):
        assert address_fault(wrapped, "https", ()) == address_fault(address, "https", ())


@pytest.mark.parametrize(
    "host",
    ["localhost", "LOCALHOST.", "app.localhost", "127.1", "2130706433", "0x7f.1", "[::1]", "0"],
)
def test_a_private_address_is_known_however_it_is_written(host):
    assert "private" in url_fault(f"https://{host}:8443/hooks", ())


@pytest.mark.parametrize(
    ("url", "named"),
    [
        ("clinic.example.org/hooks", "full address"),
        ("https:///hooks", "full address"),
        ("ftp://clinic.example.org", "full address"),
        ("https://clinic.example.org:65536", "full address"),
        ("https://clinic.example.org:0", "full address"),
        ("https://clinic.example.org:-1", "full address"),
        ("https://clinic.example.org/\r\nx: y", "full address"),
        ("https://name:word@clinic.example.org", "password"),
        ("http://clinic.example.org", "https"),
    ],
)
def test_a_malformed_or_unprotected_url_is_refused(url, named):
    assert named in url_fault(url, ())


def test_a_name_is_taken_without_being_looked_up():
    assert url_fault("https://klinik-zürich.example.org:8443/hooks?key=1", ()) is None
    assert url_fault("http://records.internal/hooks", ("10.0.0.0/8",)) is None


@given(st.text(st.sampled_from("ax-0179.:[]%@/ü\0 "), max_size=20))
def test_any_text_gets_a_verdict_and_no_exception(rest):
    assert isinstance(url_fault(f"https://{rest}", ()), str | None)
