"""Certificates and keys, in PEM or DER. A server is trusted only if it has exactly the certificate named."""

import os
import socket
from pathlib import Path

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from steadyseek.live.access import KEY_PASSWORD

_DER = serialization.Encoding.DER
_DAYS = 5 * 365


def read_certificate(path: Path) -> bytes:
    """As DER."""
    content = _content(path)
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificate(content).public_bytes(_DER)
        return x509.load_der_x509_certificate(content).public_bytes(_DER)
    except ValueError:
        raise ValueError(f"{path} is no certificate. Name a .der or .pem file that holds one.") from None


def read_identity(certificate: Path, private_key: Path) -> tuple[bytes, bytes]:
    """Both as DER, with the key unlocked."""
    own, content = read_certificate(certificate), _content(private_key)
    is_pem = b"-----BEGIN" in content
    load = serialization.load_pem_private_key if is_pem else serialization.load_der_private_key
    try:
        try:
            key = load(content, None)
        except TypeError:  # it is locked
            key = load(content, os.environ.get(KEY_PASSWORD, "").encode() or None)
    except (TypeError, ValueError):
        raise ValueError(
            f"{private_key} is no private key, or it is locked and the environment variable {KEY_PASSWORD} "
            "does not hold its password."
        ) from None
    if key.public_key() != x509.load_der_x509_certificate(own).public_key():
        raise ValueError(f"{private_key} is not the key of {certificate}. Name the two that belong together.")
    return own, key.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


def application_uri(certificate: bytes) -> str | None:
    """A server refuses an application that calls itself anything else."""
    for extension in x509.load_der_x509_certificate(certificate).extensions:
        if isinstance(extension.value, x509.SubjectAlternativeName):
            return next(iter(extension.value.get_values_for_type(x509.UniformResourceIdentifier)), None)
    return None


def first_of(chain: bytes) -> bytes:
    """A server may send its issuers after its own certificate, whose length is in its header."""
    return chain[: 4 + int.from_bytes(chain[2:4])]


def thumbprint(certificate: bytes) -> str:
    """As OPC UA tools show it. It is only for people to compare."""
    return x509.load_der_x509_certificate(certificate).fingerprint(hashes.SHA1()).hex().upper()


def make_identity(certificate: Path, private_key: Path) -> None:
    """Writes a new self-signed certificate, and its key, which only this user can read."""
    host, key = socket.gethostname().encode("ascii", "ignore").decode(), cert_gen.generate_private_key()
    names = [x509.UniformResourceIdentifier(f"urn:{host}:steadyseek"), x509.DNSName(host)]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    made = cert_gen.generate_self_signed_app_certificate(key, "steadyseek", {}, names, uses, _DAYS)
    private_key.touch(0o600, exist_ok=False)
    private_key.write_bytes(cert_gen.dump_private_key_as_pem(key))
    certificate.write_bytes(made.public_bytes(_DER))


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from None
