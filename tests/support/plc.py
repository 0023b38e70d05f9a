"""A real OPC UA server on loopback that a test can break, and live runs against it.

The meter is computed when it is read, so no test depends on the speed of the machine. A script is a
generator that runs one step after each tick of the run.
"""

import itertools
import socket
from datetime import UTC, datetime, timedelta

import numpy as np
from asyncua import Server, ua
from asyncua.common.callback import CallbackType

from steadyseek.cli import live_run
from steadyseek.live.background import Background
from support.cli import call

BEST = 0.6
VALUES = {
    "Fan": (0.9, "Double"),
    "Real": (0.5, "Float"),
    "Stage": (4, "Int16"),
    "Locked": (0.5, "Double"),
    "Power": (0.0, "Double"),
    "Heat": (0.0, "Double"),
    "Auto": (True, "Boolean"),
    "Beat": (0, "Int16"),
    "Text": ("hello", "String"),
    "Row": ([1.0, 2.0], "Double"),
    '"Block"."Tag;1"': (1.5, "Float"),
}
READ_ONLY = ("Locked", "Power", "Heat", "Text")
SCENARIO = """
[plant]
opcua = "{address}"
dt = 0.004
stale_after = 60
enable = "auto"
{plant}
[plant.nodes]
fan = "ns=2;s={node}"
power = "ns=2;s=Power"
heat = {heat}
auto = "ns=2;s=Auto"
beat = "ns=2;s=Beat"
[inputs.fan]
{fan}
[cost]
minimize = "{cost}"
{rest}
"""


def _id(name):
    return ua.NodeId(name, 2)


class Plc:
    def __init__(self):
        self._background, self._server = Background(), Server()
        self.reset_counts()
        self._background.call(self._build())
        self.port = self._server.bserver.port
        self.address = f"opc.tcp://127.0.0.1:{self.port}"
        self._server.set_endpoint(self.address)
        self.running, self._placeholder = True, None

    def reset_counts(self):
        self.writes = []  # every request of a client: the node's name and the DataValue
        self.quality = {}  # a status code, by name
        self.frozen = {}  # "wholly", or "restamped", by name
        self.refusing, self.ceiling = set(), 9.0  # the PLC limits the fan to it, without a word
        self.best, self.noise, self.level = BEST, 0.02, 100.0
        self._last, self._rng, self._stamps = {}, np.random.default_rng(0), itertools.count()

    def reset(self):
        if not self.running:
            self.start()
        self.reset_counts()
        self.rename_namespace("urn:plc")
        for name in ("Fan", "Real", "Stage", "Auto", "Beat"):
            self[name] = VALUES[name][0]

    def __getitem__(self, name):
        return self._server.read_attribute_value(_id(name)).Value.Value

    def __setitem__(self, name, value):
        """As the PLC's own program does. None gives it a bad quality."""
        variant = ua.Variant(value, ua.VariantType[VALUES[name][1]]) if value is not None else None
        status = ua.StatusCode(ua.StatusCodes.BadSensorFailure if value is None else 0)
        self._background.call(self._server.write_attribute_value(_id(name), ua.DataValue(variant, status)))

    def written(self, name):
        return [value.Value.Value for node, value in self.writes if node == name]

    def rename_namespace(self, name):
        names = [*self._background.call(self._server.get_namespace_array())[:2], name]
        self._background.call(self._server.nodes.namespace_array.write_value(names))

    def stop(self):
        """Its port stays ours, and refuses connections."""
        self._background.call(self._server.bserver.stop())
        self.running, self._placeholder = False, socket.socket()
        self._placeholder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._background.call(self._server.bserver._server.wait_closed())
        self._placeholder.bind(("127.0.0.1", self.port))

    def start(self):
        self._placeholder.close()
        self._background.call(self._server.bserver.start())
        self.running = True

    def close(self):
        if not self.running:
            self.start()
        self._background.call(self._server.stop())
        self._background.close()

    def scenario(self, folder, **parts):
        defaults = {"plant": "", "node": "Fan", "fan": "min = 0.3\nmax = 1", "cost": "power", "rest": ""}
        defaults |= {"heat": '"ns=2;s=Heat"', "address": self.address}
        (path := folder / "live.toml").write_text(SCENARIO.format(**defaults | parts), encoding="utf-8")
        return path

    async def _build(self):
        server = self._server
        await server.init()
        server.set_endpoint("opc.tcp://127.0.0.1:0")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        assert await server.register_namespace("urn:plc") == 2
        for name, (value, kind) in VALUES.items():
            node = await server.nodes.objects.add_variable(
                _id(name), ua.QualifiedName(name, 2), value, ua.VariantType[kind]
            )
            await node.set_writable(name not in READ_ONLY)
        for name in ("Power", "Heat"):
            server.iserver.aspace.set_attribute_value_callback(_id(name), ua.AttributeIds.Value, self._meter)
        server.subscribe_server_callback(CallbackType.PreWrite, self._before_write)
        await server.start()

    def _before_write(self, event, dispatcher):
        for item in event.request_params.NodesToWrite if event.is_external else ():
            self.writes.append((item.NodeId.Identifier, item.Value))
            if item.NodeId.Identifier in self.refusing or item.Value.SourceTimestamp:
                item.NodeId = _id("Locked")
            elif item.NodeId.Identifier == "Fan" and item.Value.Value.Value > self.ceiling:
                item.Value = ua.DataValue(ua.Variant(self.ceiling))

    def _meter(self, node, attribute):
        name, fan = node.Identifier, self["Fan"] or 0
        value = self.level + 100 * (fan - self.best) ** 2 if name == "Power" else 10 * fan
        value += self.noise * self._rng.standard_normal()
        stamp = datetime.now(UTC) + timedelta(milliseconds=next(self._stamps) % 2)
        if name in self.frozen:
            value, old = self._last[name]
            stamp = old if self.frozen[name] == "wholly" else stamp
        self._last[name] = value, stamp
        return ua.DataValue(ua.Variant(value), ua.StatusCode(self.quality.get(name, 0)), stamp)


def scripted(capsys, monkeypatch, script, *args):
    """Runs the command, and stops it as Ctrl-C does when the generator `script(run)` ends."""
    faults = []

    def progress(run):
        steps = script(run)

        def step():
            try:
                assert run.history.rows < 20_000, "The script never ended."
                next(steps)
            except StopIteration:
                run.plant.pace.stopping = True
            except AssertionError as fault:
                faults.append(fault)
                run.plant.pace.stopping = True

        return step

    with monkeypatch.context() as patch:
        patch.setattr(live_run, "_progress", progress)
        outcome = call(capsys, "run", *args)
    if faults:
        raise faults[0]
    return outcome


def ticks(count):
    yield from range(count)


def until(condition):
    while not condition():
        yield
