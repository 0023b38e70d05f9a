"""An OPC UA server on loopback, which stands in for a PLC."""

import hmac
import math
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from asyncua import Server, ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from cryptography.hazmat.primitives.serialization import Encoding

from steadyseek.live import certificates
from steadyseek.live.access import password_of
from steadyseek.live.background import Background

LOOPBACK = "127.0.0.1"
NAMESPACE = "urn:steadyseek:model"  # which gets the number 2


class Offer(NamedTuple):
    """A variable, whose id is `ns=2;s=NAME`."""

    name: str
    value: float
    type: str = "Double"
    writable: bool = False
    unit: str = ""
    range: tuple[float, float] | None = None
    description: str = ""


class Door(NamedTuple):
    """Who may come in. With a certificate, only encrypted sessions; with `trusted`, only that client."""

    user: str | None = None
    certificate: Path | None = None
    private_key: Path | None = None
    trusted: Path | None = None


class StandIn:
    """Listens from when it is made. Port 0 takes a free one."""

    def __init__(self, offers: Sequence[Offer], port: int, door: Door | None = None) -> None:
        self._types = {offer.name: ua.VariantType[offer.type] for offer in offers}
        self._background = Background()
        try:
            self._server = self._background.call(_started(offers, port, door or Door()))
        except BaseException as error:
            self._background.close()
            if isinstance(error, OSError):
                raise ValueError(
                    f"Port {port} is not free. Name another with --port, or 0 for any."
                ) from None
            raise
        assert self._server.bserver
        self.address = f"opc.tcp://{LOOPBACK}:{self._server.bserver.port}"

    def exchange(self, values: Mapping[str, float], wanted: Sequence[str]) -> list[Any]:
        """Publishes `values`, and returns the values of the variables in `wanted`."""
        return self._background.call(self._exchange(values, wanted))

    def close(self) -> None:
        try:
            self._background.call(self._server.stop(), 10)
        finally:
            self._background.close()

    async def _exchange(self, values: Mapping[str, float], wanted: Sequence[str]) -> list[Any]:
        now = datetime.now(UTC)
        for name, value in values.items():
            quality = ua.StatusCodes.Good if math.isfinite(value) else ua.StatusCodes.BadSensorFailure
            stamped = ua.DataValue(ua.Variant(value, self._types[name]), ua.StatusCode(quality), now, now)  # type: ignore[arg-type]
            await self._server.write_attribute_value(_id(name), stamped)
        found = (self._server.read_attribute_value(_id(name)).Value for name in wanted)
        return [variant and variant.Value for variant in found]


class _Users:
    def __init__(self, user: str | None) -> None:
        self._user, self._password = user, password_of(user) if user else ""

    def get_user(
        self, iserver: Any, username: Any = None, password: Any = None, certificate: Any = None
    ) -> Any:
        known = username == self._user and hmac.compare_digest(
            (password or "").encode(), self._password.encode()
        )
        return User(UserRole.User) if known or not self._user else None


async def _started(offers: Sequence[Offer], port: int, door: Door) -> Server:
    server = Server(user_manager=_Users(door.user))  # type: ignore[arg-type]
    identity = None
    if door.certificate and door.private_key:
        identity = certificates.read_identity(door.certificate, door.private_key)
    await server.init()
    server.set_endpoint(f"opc.tcp://{LOOPBACK}:{port}")  # asyncua's default is every interface
    server.set_server_name("steadyseek rehearsal")
    server.allow_remote_admin(False)
    server.set_identity_tokens([ua.UserNameIdentityToken if door.user else ua.AnonymousIdentityToken])
    kinds = ua.SecurityPolicyType
    server.set_security_policy([kinds.Basic256Sha256_SignAndEncrypt if identity else kinds.NoSecurity])
    if identity:
        await server.set_application_uri(certificates.application_uri(identity[0]) or NAMESPACE + ":server")
        await server.load_certificate(identity[0], "der")
        await server.load_private_key(identity[1], format="der")
    if door.trusted:
        trusted = certificates.read_certificate(door.trusted)

        async def validate(certificate: Any, application: Any) -> None:
            if certificate.public_bytes(Encoding.DER) != trusted:
                raise ServiceError(ua.StatusCodes.BadCertificateUntrusted)

        server.set_certificate_validator(validate)
    index = await server.register_namespace(NAMESPACE)
    folder = await server.nodes.objects.add_folder(ua.NodeId(ua.Int32(1), ua.Int16(index)), f"{index}:Plant")
    for offer in offers:
        await _add(folder, offer)
    await server.start()
    return server


async def _add(folder: Any, offer: Offer) -> None:
    kind = ua.VariantType[offer.type]
    node = await folder.add_variable(_id(offer.name), ua.QualifiedName(offer.name, 2), offer.value, kind)
    await node.set_writable(offer.writable)
    await node.write_attribute(ua.AttributeIds.Description, ua.DataValue(ua.LocalizedText(offer.description)))  # type: ignore[arg-type]
    fresh = ua.NodeId(ua.Int32(0), ua.Int16(2))  # the server numbers it
    if offer.unit:
        unit = ua.EUInformation(DisplayName=ua.LocalizedText(offer.unit))
        await node.add_property(fresh, ua.QualifiedName("EngineeringUnits"), unit)
    if offer.range:
        await node.add_property(fresh, ua.QualifiedName("EURange"), ua.Range(*offer.range))


def _id(name: str) -> ua.NodeId:
    return ua.NodeId(ua.String(name), ua.Int16(2))
