"""One session with a server, as plain calls that end within a time limit."""

import concurrent.futures
import contextlib
from collections.abc import Coroutine, Iterator, Sequence
from typing import Any, Self

from asyncua import ua

from steadyseek.live import certificates
from steadyseek.live.access import Access, password_of
from steadyseek.live.background import Background
from steadyseek.live.connecting import TIMEOUT, LinkError, client_for, explained, strongest
from steadyseek.live.decoding import DESCRIBING, as_node, as_reading, objection, parse_id, plain
from steadyseek.live.nodes import Node, Reading

SERVER_TIME = "i=2258"
_AT_ONCE = 100  # items in a request, which small PLCs limit
_A = ua.AttributeIds


class Session:
    """Connects when it is made. Nodes are named by their ids, as text."""

    def __init__(self, access: Access) -> None:
        self.access = access
        self._ids: dict[str, ua.NodeId] = {}
        self._client = client = client_for(access)
        if access.user:
            client.set_user(access.user)
            client.set_password(password_of(access.user))
        self._background = Background()
        try:
            self._secure(self._call(client.connect_and_get_server_endpoints()))
            self._call(client.connect(), 2 * TIMEOUT, logging_in=True)
            self.namespaces: list[str] = self._call(client.get_namespace_array())
        except BaseException:
            self.close(politely=False)
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self, politely: bool = True) -> None:
        async def leave() -> None:
            try:
                if politely:
                    await self._client.disconnect()
            finally:
                self._client.disconnect_socket()

        with contextlib.suppress(LinkError):
            self._call(leave(), 2)
        with contextlib.suppress(TimeoutError):
            self._background.close()

    def read(self, ids: Sequence[str]) -> list[Reading]:
        return [as_reading(value) for value in self._read([(self._id(text), _A.Value) for text in ids])]

    def server_time(self) -> Any:
        """The time on the server's own clock, or None."""
        return plain(self._read([(self._id(SERVER_TIME), _A.Value)])[0])

    def describe(self, ids: Sequence[str]) -> list[Node]:
        attributes, nodes = (*DESCRIBING, _A.Value), [self._id(text) for text in ids]
        values = iter(self._read([(node, attribute) for node in nodes for attribute in attributes]))
        extras = zip(
            self._properties(nodes, "EngineeringUnits"), self._properties(nodes, "EURange"), strict=True
        )
        return [
            as_node(text, [next(values) for _ in attributes], *extra)
            for text, extra in zip(ids, extras, strict=True)
        ]

    def children(self, id: str) -> list[tuple[str, str, bool]]:
        """The objects and variables below a node: each one's id, its name, and whether it is a variable."""
        kinds = ua.NodeClass.Object | ua.NodeClass.Variable
        node = self._client.get_node(self._id(id))
        return [
            (
                ua.NodeId(found.NodeId.Identifier, found.NodeId.NamespaceIndex).to_string(),
                found.BrowseName.Name or "",
                found.NodeClass == ua.NodeClass.Variable,
            )
            for found in self._call(node.get_children_descriptions(nodeclassmask=kinds))  # type: ignore[arg-type]
            if found.NodeId.NamespaceIndex and found.BrowseName.NamespaceIndex  # not the standard's own
        ]

    def full_id(self, id: str) -> str:
        """With its namespace's name, which unlike its number survives a change of the server's setup."""
        node = self._id(id)
        known = node.NamespaceIndex < len(self.namespaces)
        name = ua.NodeId(node.Identifier, ua.Int16(0), node.NodeIdType).to_string()
        return f"nsu={self.namespaces[node.NamespaceIndex]};{name}" if known else id

    def _write(self, values: Sequence[tuple[Node, float]]) -> list[str]:
        """For `Writer` alone. Returns the server's objection to each value, or "".

        A value goes in the node's own type, and with no timestamp and no quality, which many PLCs refuse.
        """
        items = [
            ua.WriteValue(
                NodeId=self._id(node.id),
                AttributeId=_A.Value,
                Value=ua.DataValue(ua.Variant(value, ua.VariantType[node.type]), StatusCode=None),
            )
            for node, value in values
        ]
        return [
            objection(status)
            for part in _parts(items)
            for status in self._call(self._write_part(ua.WriteParameters(NodesToWrite=part)))
        ]

    async def _write_part(self, request: ua.WriteParameters) -> list[ua.StatusCode]:
        try:
            return await self._client.uaclient.write(request)
        except ua.UaStatusCodeError as error:  # the whole request was refused
            return [ua.StatusCode(error.code)] * len(request.NodesToWrite)

    def _read(self, wanted: Sequence[tuple[ua.NodeId, Any]]) -> list[ua.DataValue]:
        values = []
        for part in _parts([ua.ReadValueId(NodeId=node, AttributeId=what) for node, what in wanted]):
            values += self._call(self._client.uaclient.read(ua.ReadParameters(NodesToRead=part)))
        if len(values) != len(wanted):
            raise LinkError(f"{self.access.address} answered {len(values)} of {len(wanted)} readings.")
        return values

    def _properties(self, nodes: Sequence[ua.NodeId], name: str) -> list[Any]:
        """The value of each node's property of that name, or None."""
        has_property = ua.NodeId(ua.Int32(ua.ObjectIds.HasProperty))
        step = ua.RelativePathElement(has_property, False, True, ua.QualifiedName(name))  # type: ignore[arg-type]
        paths = [ua.BrowsePath(node, ua.RelativePath([step])) for node in nodes]

        async def find(part: list[ua.BrowsePath]) -> list[Any]:
            with contextlib.suppress(ua.UaStatusCodeError):  # a small server lacks this service
                results = await self._client.uaclient.translate_browsepaths_to_nodeids(part)
                return [result.Targets[0].TargetId if result.Targets else None for result in results]
            return [None] * len(part)

        found = [target for part in _parts(paths) for target in self._call(find(part))]
        values = iter(self._read([(target, _A.Value) for target in found if target is not None]))
        return [None if target is None else plain(next(values)) for target in found]

    def _id(self, text: str) -> ua.NodeId:
        if text not in self._ids:
            numbered = text
            if text.startswith("nsu="):
                uri, _, rest = text.removeprefix("nsu=").partition(";")
                if uri not in self.namespaces:
                    raise ValueError(
                        f"The server has no namespace {uri}. It has {', '.join(self.namespaces)}."
                    )
                numbered = f"ns={self.namespaces.index(uri)};{rest}"
            self._ids[text] = parse_id(numbered)
        return self._ids[text]

    def _secure(self, endpoints: list[ua.EndpointDescription]) -> None:
        """Checks the server's certificate before anything of ours is sent."""
        access, client = self.access, self._client
        if not (access.certificate and access.private_key):
            if not any(point.SecurityMode == ua.MessageSecurityMode.None_ for point in endpoints):
                raise LinkError(
                    f"{access.address} takes only encrypted sessions. Name a certificate, its private key "
                    f"and the server's certificate. To get them, use: steadyseek certificate {access.address}"
                )
            return
        own, key = certificates.read_identity(access.certificate, access.private_key)
        policy, offered = strongest(endpoints, access)
        trusted = access.server_certificate and certificates.read_certificate(access.server_certificate)
        if offered != trusted:
            why = f"it is not {access.server_certificate}" if trusted else "no server certificate is named"
            raise LinkError(
                f"The certificate of {access.address} is not trusted: {why}. Its thumbprint is "
                f"{certificates.thumbprint(offered)}. If the server itself shows the same, save it with "
                f"'steadyseek certificate {access.address}' and name it as the server's certificate."
            )
        client.application_uri = certificates.application_uri(own) or client.application_uri
        self._call(client.set_security(policy, own, key, server_certificate=offered))

    def _call(
        self, work: Coroutine[Any, Any, Any], timeout: float = TIMEOUT, logging_in: bool = False
    ) -> Any:
        try:
            return self._background.call(work, timeout)
        except (Exception, concurrent.futures.CancelledError) as error:  # asyncua raises every kind
            raise LinkError(explained(error, self.access, logging_in)) from None


def _parts(items: list[Any]) -> Iterator[list[Any]]:
    return (items[first : first + _AT_ONCE] for first in range(0, len(items), _AT_ONCE))
