"""A plant behind an OPC UA server, read once a tick. By itself it never writes."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from steadyseek.live.connecting import LinkError
from steadyseek.live.freshness import Freshness
from steadyseek.live.nodes import Node, Reading
from steadyseek.live.pace import Pace
from steadyseek.live.session import Session
from steadyseek.live.site import Site, against_reading, against_writing
from steadyseek.seekers._checks import Vector

if TYPE_CHECKING:
    from steadyseek.live.writer import Writer

PAUSES = 1.0, 60.0  # seconds before the first try to reconnect, or a tick if that is less, and at most


class LivePlant:
    """Connects and checks the nodes when it is made. A missing reading is NaN.

    Attributes:
        u: The set points, as the server last gave them.
        y: The other nodes.
        faults: Why a node's latest reading is missing, by name.
        skipped: The ticks that were skipped before the latest.
    """

    def __init__(self, site: Site, tell: Callable[[str], None] = lambda text: None) -> None:
        self.site, self.tell, self.pace = site, tell, Pace(site.dt)
        self.writer: Writer | None = None
        self.session: Session | None = None
        self.nodes: dict[str, Node] = {}
        self.faults: dict[str, str] = {}
        self.skipped = 0
        self._names = [*site.inputs, *site.outputs]
        self._pause, self._retry_at, self.excuse = 0.0, 0.0, ""
        self._freshness: dict[str, Freshness] = {}
        self.connect()
        self.u = np.array([self.nodes[name].reading.value for name in site.inputs])
        self.y = np.array([self.nodes[name].reading.value for name in site.outputs])

    @property
    def enabled(self) -> bool:
        """Whether the operator's switch is known to be on."""
        site = self.site
        return site.enable is None or is_on(self.y[site.outputs.index(site.enable)])

    def start(self, u0: Vector, dt: float, ticks: int | None) -> Vector:
        return self.y.copy()

    def step(self, u: Vector) -> Vector:
        """Offers `u` to the writer, if there is one. Then it waits for the tick and reads."""
        if self.writer and not self.pace.stopping:
            self.writer.send(u if self.pace.tick else u * math.nan)  # no move before the first reading
        if self.session is None and time.monotonic() >= self._retry_at:
            self._reconnect()
        self.skipped = self.pace.wait()
        self._read()
        return self.y.copy()

    def connect(self) -> Session:
        """Raises LinkError, or ValueError if the nodes are not as they should be."""
        site, session = self.site, Session(self.site.access)
        try:
            nodes = dict(zip(site.ids, session.describe(list(site.ids.values())), strict=True))
            refuse(list(against_reading(site, nodes)))
            nodes = {name: node._replace(id=session.full_id(node.id)) for name, node in nodes.items()}
            if moved := [name for name, node in self.nodes.items() if node.id != nodes[name].id]:
                raise ValueError(
                    f"The server's namespaces have changed, so '{moved[0]}' may be another node now. "
                    "Check the ids, and start again."
                )
            if self.writer:
                refuse(list(against_writing(site, nodes)))
            server_time = session.server_time()
        except BaseException:
            session.close()
            raise
        self.session, self.nodes = session, nodes
        for name in site.outputs:
            if name != site.enable and nodes[name].type != "Boolean":
                freshness = self._freshness.setdefault(name, Freshness(site.stale_after[name]))
                freshness.meet(nodes[name].reading, time.monotonic(), server_time)
        return session

    def lose(self, error: LinkError) -> None:
        """Drops a session that has failed."""
        self.close(politely=False)
        self.tell(f"The connection is lost. {error}")
        self.excuse = str(error)
        self._wait_longer()

    def close(self, politely: bool = True) -> None:
        session, self.session = self.session, None
        if session:
            session.close(politely)

    def _reconnect(self) -> None:
        try:
            self.connect()
        except (LinkError, ValueError) as error:
            if str(error) != self.excuse:
                self.tell(f"Still not connected. {error}")
            self.excuse = str(error)
            self._wait_longer()
        else:
            self.tell("Connected again.")

    def _wait_longer(self) -> None:
        self._pause = min(2 * self._pause or min(PAUSES[0], self.site.dt), PAUSES[1])
        self._retry_at = time.monotonic() + self._pause

    def _read(self) -> None:
        count, was_enabled = len(self.site.inputs), self.enabled
        values = np.full(len(self._names), math.nan)
        try:
            if self.session:
                readings = self.session.read([self.nodes[name].id for name in self._names])
                self._pause = 0.0
                moved = bool((np.abs([reading.value for reading in readings[:count]] - self.u) > 0).any())
                values[:] = [self._judged(*pair, moved) for pair in zip(self._names, readings, strict=True)]
        except LinkError as error:
            self.lose(error)
        self.u, self.y = values[:count], values[count:]
        if self.session and self.enabled != was_enabled:
            self.tell(f"The operator's switch is {'on' if self.enabled else 'off'}.")

    def _judged(self, name: str, reading: Reading, inputs_moved: bool) -> float:
        fault, freshness = reading.fault, self._freshness.get(name)
        if not fault and freshness and freshness.is_stale(reading, time.monotonic(), inputs_moved):
            fault = "stale"
        if fault != self.faults.get(name, ""):
            self.faults[name] = fault
            advice = " If it may stay the same for long, raise its stale_after." * (fault == "stale")
            self.tell(f"'{name}' is missing: {fault}.{advice}" if fault else f"'{name}' is good again.")
        return math.nan if fault else reading.value


def is_on(switch: float) -> bool:
    return bool(abs(switch) > 0)  # so not if it is missing


def refuse(reasons: list[str]) -> None:
    if reasons:
        raise ValueError("\n".join(reasons))
