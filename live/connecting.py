"""How a client presents itself, which endpoint it takes, and what a failure means."""

from typing import Any

from asyncua import Client, ua
from asyncua.crypto import security_policies as policies

from steadyseek.live import certificates
from steadyseek.live.access import PASSWORD, Access
from steadyseek.live.background import Background

TIMEOUT = 10.0  # seconds for an answer
_SESSION_LIFE = 60_000  # ms. A PLC has few sessions, and a killed run keeps one for this long
_POLICIES = (  # the strongest first
    policies.SecurityPolicyAes256Sha256RsaPss,
    policies.SecurityPolicyBasic256Sha256,
    policies.SecurityPolicyAes128Sha256RsaOaep,
)
_BAD_LOGIN = ("BadUserAccessDenied", "BadIdentityTokenRejected", "BadIdentityTokenInvalid")


class LinkError(OSError):
    """The server cannot be reached, refuses us, or has stopped answering."""


def offered_certificate(access: Access) -> bytes:
    """What the server presents. Nothing says yet that it can be trusted."""
    background = Background()
    try:
        endpoints = background.call(client_for(access).connect_and_get_server_endpoints(), TIMEOUT)
    except Exception as error:
        raise LinkError(explained(error, access, False)) from None
    finally:
        background.close()
    return strongest(endpoints, access)[1]


def client_for(access: Access) -> Client:
    client = Client(access.url, timeout=TIMEOUT, watchdog_intervall=TIMEOUT)
    client.name = client.description = "steadyseek"
    client.application_uri, client.session_timeout = "urn:steadyseek", _SESSION_LIFE
    return client


def strongest(endpoints: list[ua.EndpointDescription], access: Access) -> tuple[Any, bytes]:
    for policy in _POLICIES:
        for point in endpoints:
            encrypted = point.SecurityMode == ua.MessageSecurityMode.SignAndEncrypt
            if encrypted and point.SecurityPolicyUri == policy.URI and point.ServerCertificate:
                return policy, certificates.first_of(point.ServerCertificate)
    raise LinkError(
        f"{access.address} offers no signed and encrypted session with a current policy. "
        "Enable Basic256Sha256 with SignAndEncrypt on the server."
    )


def explained(error: BaseException, access: Access, logging_in: bool) -> str:
    """Never with the text of asyncua's own errors, which may quote a request."""
    name = ua.StatusCode(error.code).name if isinstance(error, ua.UaStatusCodeError) else ""
    if logging_in and name in _BAD_LOGIN:
        if access.user:
            trust = ", and that the server trusts our certificate" * bool(access.certificate)
            return (
                f"{access.address} refuses the user '{access.user}' ({name}). "
                f"Check the name and the password in {PASSWORD}{trust}."
            )
        return f"{access.address} wants a user ({name}). Name one, and put the password in {PASSWORD}."
    if name:
        cause = f"answered {name}"
    elif isinstance(error, TimeoutError):
        cause = "does not answer"
    elif isinstance(error, OSError) and error.errno:
        cause = "refuses the connection" if isinstance(error, ConnectionRefusedError) else "cannot be reached"
    else:
        cause = "has closed the connection"
    if logging_in and access.certificate:
        return f"{access.address} {cause}. Check that the server trusts {access.certificate.name}."
    return f"{access.address} {cause}. Check the address, and that the server runs."
