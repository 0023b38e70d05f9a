"""Where a server is, and who we are to it. Secrets stay in the environment until the moment of use."""

import ipaddress
import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

PASSWORD, KEY_PASSWORD = "STEADYSEEK_PASSWORD", "STEADYSEEK_KEY_PASSWORD"
DEFAULT_PORT = 4840


@dataclass(frozen=True)
class Access:
    """With `certificate`, the session is signed and encrypted, and the server must have its own one."""

    address: str
    user: str | None = None
    certificate: Path | None = None
    private_key: Path | None = None
    server_certificate: Path | None = None
    allow_unencrypted_password: bool = False

    def __post_init__(self) -> None:
        if "@" in self.address:  # which is not quoted, since it may hold a password
            raise ValueError(
                f"The address holds a user or a password. Give the user by itself, and put the password in "
                f"the environment variable {PASSWORD}."
            )
        try:
            parts = urlsplit(self.address)
            fits = parts.scheme == "opc.tcp" and bool(parts.hostname) and parts.port != 0
        except ValueError:
            fits = False
        if not fits:
            raise ValueError(f"{self.address!r} is no OPC UA address. Write it as opc.tcp://HOST:PORT.")
        if bool(self.certificate) != bool(self.private_key) or (
            self.server_certificate and not self.certificate
        ):
            raise ValueError(
                "An encrypted session needs a certificate and its private key. "
                "To make both, use: steadyseek certificate"
            )
        if self.user and not (self.certificate or self.on_loopback or self.allow_unencrypted_password):
            raise ValueError(
                "Without certificates, anyone on the network could get the password. Set up certificates, or "
                "accept that with allow_unencrypted_password = true in [plant], "
                "or --allow-unencrypted-password for inspect and init."
            )

    @property
    def host(self) -> str:
        return urlsplit(self.address).hostname or ""

    @property
    def port(self) -> int:
        return urlsplit(self.address).port or DEFAULT_PORT

    @property
    def url(self) -> str:
        """The address, with the standard port if it has none."""
        parts = urlsplit(self.address)
        netloc = parts.netloc if parts.port else f"{parts.netloc.rstrip(':')}:{DEFAULT_PORT}"
        return parts._replace(netloc=netloc).geturl()

    @property
    def on_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def password_of(user: str) -> str:
    if PASSWORD not in os.environ:
        raise ValueError(f"Put the password of the user '{user}' in the environment variable {PASSWORD}.")
    return os.environ[PASSWORD]
