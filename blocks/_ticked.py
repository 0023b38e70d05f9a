"""The base of blocks that act exactly once a tick.

bdsim calls `output` before a run starts and, beside continuous blocks, hundreds of times a tick with
time going back and forth. It calls `next` on the ticks of every clock. A plant step or a random draw
cannot follow those calls, so a subclass writes two plain functions instead:

    begin(*inputs)    resets the block, and returns its output at time 0
    advance(*inputs)  moves it on by one tick, and returns its new output

A feedthrough block advances when its clock ticks, before the blocks behind it are evaluated. That is how
u_t, y_{t+1} and their cost meet in one evaluation. Other blocks advance after it, as a state does.
"""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, cast

import numpy as np
from bdsim.block import SampledBlock
from bdsim.components import Clock

from steadyseek.blocks._clock import IN_SUBSYSTEM, due_time, shared_clock, solver_is_probing
from steadyseek.seekers._arguments import Described
from steadyseek.seekers._checks import Vector, positive

# Stands in until the diagram is compiled, when every block's wish for a tick is known.
_NO_CLOCK = cast(Clock, SimpleNamespace(T=1.0, name="undecided", add_block=lambda block: None))


def as_vector(signal: Any) -> Vector:
    """bdsim hands over a vector of one entry as a scalar."""
    return np.array(signal, dtype=float).reshape(-1)


def as_number(signal: Any) -> float:
    if np.size(signal) != 1:
        raise ValueError(f"It needs one number on this port, but the wire carries {np.size(signal)}.")
    return float(as_vector(signal)[0])


class TickedBlock(Described, SampledBlock):
    """A sampled block on the tick `dt`. With `dt=None` it follows the diagram's controller."""

    _blockclass = "sampled"

    #: Set by `begin` at the latest. With several outputs, both return a tuple.
    advance: Callable[..., Any]
    #: Optional: `advance` for the first output alone, for runs that use no other.
    advance_first: Callable[..., Any] | None = None
    #: The input ports that take one number. The others take a flat array.
    number_ports: tuple[int, ...] = ()
    #: A few words under the block's name in drawings.
    caption = ""
    #: Set for a baseline: a block that searches then stays at its start.
    _still = False

    def __init__(self, dt: float | Clock | None, *, feedthrough: bool = True, **blockargs: Any) -> None:
        self.dt = dt if dt is None or isinstance(dt, Clock) else positive("dt", dt)
        super().__init__(_NO_CLOCK, ndstates=1, feedthrough=feedthrough, **blockargs)
        self.ticks: int | None = None  # of the current run
        self.held: list[Any] = []  # the outputs, as `begin` or `advance` gave them
        self._tick = 0
        self._due = math.inf
        self._starting = False

    def begin(self, *inputs: Any) -> Any:
        raise NotImplementedError

    def preview(self, *inputs: Any) -> Any:
        """An output of the right shape, for compiling. Override it where `begin` is costly."""
        return self.begin(*inputs)

    def close(self) -> None:
        """Frees what `begin` took. It may be called twice."""

    @property
    def clock(self) -> Clock:
        return cast(Clock, self._clock)

    @property
    def finished(self) -> bool:
        """Whether bdsim's runner has given it its last tick, and so closed it."""
        return self._tick == self.ticks

    def readers(self) -> list[Callable[[Any], Any]]:
        """For each input port, what turns a wire's value into an argument of `advance`."""
        return [as_number if port in self.number_ports else as_vector for port in range(self.nin)]

    def check(self) -> None:
        super().check()
        if self._depth:
            raise ValueError(IN_SUBSYSTEM)
        ticked = [block for block in self.bd.blocklist if isinstance(block, TickedBlock)]
        controllers_first = sorted(ticked, key=lambda block: block.feedthrough)
        if self in getattr(self._clock, "blocklist", ()):
            self.clock.blocklist.remove(self)
        self._clock = shared_clock(self.bd, [block.dt for block in (self, *controllers_first)])
        self._clock.add_block(self)
        self.T = self._clock.T
        self.held, self._due, self._starting = [], math.inf, False

    def start(self, simstate: Any) -> None:
        self.ticks = max(math.floor((simstate.tf - due_time(self.clock, 0)) / self.T), 0)
        self._starting = True

    def output(self, t: float, inputs: list[Any], x: Any) -> list[Any]:
        if self._starting:  # only now are the inputs at time 0 known
            self._starting, self._tick, self._due = False, 0, due_time(self.clock, 1)
            self._call(self.begin, inputs if self.feedthrough else [])
        elif not self.held:
            self._call(self.preview, inputs if self.feedthrough else [])
        elif t >= self._due and self.feedthrough and not (self.bd.nstates and solver_is_probing()):
            self._take_tick(inputs)
        return self.held

    def next(self, t: float, inputs: list[Any], x: Any) -> Vector:
        if t >= self._due:
            self._take_tick(inputs)
        return np.array([float(self._tick)])

    def done(self, **kwargs: Any) -> None:
        self.close()

    def _take_tick(self, inputs: list[Any]) -> None:
        self._tick += 1
        self._due = due_time(self.clock, self._tick + 1)
        self._call(self.advance, inputs)
        if self.finished:  # bdsim calls `done` only after a run with graphics
            self._due = math.inf
            self.close()

    def _call(self, function: Callable[..., Any], inputs: list[Any]) -> None:
        try:
            outputs = function(*(read(value) for read, value in zip(self.readers(), inputs, strict=False)))
        except BaseException:
            self.close()
            raise
        self.held = [outputs] if self.nout == 1 else list(outputs)
