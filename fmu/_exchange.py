"""Steps a model-exchange FMU: integrates its states and handles its events."""

import math
from ctypes import byref, c_bool, c_double, c_int, c_size_t
from typing import Any

from fmpy.fmi2 import fmi2EventInfo

from steadyseek.fmu._cvode import CVode, Evaluate
from steadyseek.fmu._instance import WARNING, Instance
from steadyseek.fmu._ports import Vector, Writer
from steadyseek.fmu.errors import Ended, Fault

_MAX_SOLVER_STEPS = 1_000_000  # between two events
_MAX_ROUNDS = 1_000  # of events at nearly the same time
_SMOOTH_IT = "Add hysteresis to the switch that chatters, or keep the inputs away from it."


class ModelExchange:
    """Each step starts with an event, since the inputs jump. So a step depends on the FMU's state alone."""

    def __init__(self, instance: Instance, writer: Writer, tolerance: float) -> None:
        self._instance, self._writer = instance, writer
        self._size, roots = _counts(instance)
        self._count = c_size_t(self._size)
        self._next_event = math.inf
        self._reached = (
            -math.inf
        )  # an event may lie a rounding error past its tick, and time must not go back
        flag = c_bool if instance.version == 3 else c_int
        self._wants_event, self._ended = flag(), flag()
        self._forward_only = c_int(True)  # until a state is saved
        flags = self._forward_only, byref(self._wants_event), byref(self._ended)
        reports_steps = instance.model.xml.modelExchange.needsCompletedIntegratorStep
        self._complete = instance.bound("CompletedIntegratorStep", *flags) if reports_steps else lambda: 0
        self._set_time = instance.bound("SetTime")
        self._set_states = instance.bound("SetContinuousStates") if self._size else lambda *_: 0
        slopes = "GetContinuousStateDerivatives" if instance.version == 3 else "GetDerivatives"
        self._solver = CVode(
            instance,
            max(self._size, 1),  # without states, a constant one lets CVode find the events
            roots,
            self._evaluator(slopes, self._size),
            self._evaluator("GetEventIndicators", roots),
            tolerance,
        )
        self._settle()
        self._rescale()

    def advance(self, values: Vector, start: float, end: float) -> None:
        """Holds the inputs at `values` from `start` to `end`."""
        self._instance.call("EnterEventMode")
        self._writer.write(values)
        self._settle()
        time, crowd_start, crowd = max(start, self._reached), start, 0
        while time < end:
            time, event = self._integrate(time, end)
            if event:
                self._instance.call("EnterEventMode")
                self._settle()
            crowd_start, crowd = (
                (time, 0) if time - crowd_start > 1e-5 * (end - start) else (crowd_start, crowd + 1)
            )
            if crowd > _MAX_ROUNDS:
                raise Fault(f"its events pile up at time {time:g}", _SMOOTH_IT)
        self._reached = time

    def save(self) -> tuple[float, ...]:
        """What the FMU's own state leaves out."""
        self._forward_only.value = False
        return self._next_event, self._reached

    def restore(self, saved: tuple[float, ...]) -> None:
        self._next_event, self._reached = saved
        self._rescale()

    def _integrate(self, time: float, end: float) -> tuple[float, bool]:
        """Runs to `end` or to an earlier event. Returns the time, and whether an event is due."""
        rounding = 1e-14 * max(abs(time), abs(end))
        timed = self._next_event <= end + rounding  # an event at 0.3 belongs to the tick that ends at 3 * 0.1
        stop = max(self._next_event, time) if timed else end
        if self._size:
            self._instance.call("GetContinuousStates", self._solver.states, self._count)
        if stop - time <= rounding:
            return stop, self._accept(stop) or timed
        self._solver.restart(time, stop)
        for _ in range(_MAX_SOLVER_STEPS):
            time, crossed = self._solver.step(stop)
            if self._accept(time) or crossed:
                return time, True
            if time >= stop:
                return stop, timed
        raise Fault(f"the solver is stuck at time {time:g} after {_MAX_SOLVER_STEPS:,} steps")

    def _accept(self, time: float) -> bool:
        """Gives the FMU the solver's step, and says whether it asks for an event."""
        check = self._instance.check
        check("SetTime", self._set_time(c_double(time)))
        check("SetContinuousStates", self._set_states(self._solver.states, self._count))
        check("CompletedIntegratorStep", self._complete())
        if self._ended:
            raise Ended
        return bool(self._wants_event)

    def _settle(self) -> None:
        """Repeats an event until the discrete states rest, then returns to continuous time."""
        rescale = False
        for _ in range(_MAX_ROUNDS):
            again, ended, new_nominals, _, timed, next_event = self._update()
            if ended:
                raise Ended
            rescale |= bool(new_nominals)
            if not again:
                break
        else:
            raise Fault("an event never comes to rest", _SMOOTH_IT)
        self._next_event = next_event if timed else math.inf
        self._instance.call("EnterContinuousTimeMode")
        if rescale:
            self._rescale()

    def _update(self) -> list[Any]:
        if self._instance.version == 2:
            info = fmi2EventInfo()
            self._instance.call("NewDiscreteStates", byref(info))
            return [getattr(info, name) for name, _ in info._fields_]
        results: list[Any] = [c_bool(), c_bool(), c_bool(), c_bool(), c_bool(), c_double()]
        self._instance.call("UpdateDiscreteStates", *map(byref, results))
        return [result.value for result in results]

    def _rescale(self) -> None:
        if self._size and self._instance.has("GetNominalsOfContinuousStates"):
            self._instance.call("GetNominalsOfContinuousStates", self._solver.nominals, self._count)
        self._solver.rescale()

    def _evaluator(self, name: str, length: int) -> Evaluate:
        if not length:
            return _stand_still
        set_time, set_states, size = self._set_time, self._set_states, self._count
        get, count = self._instance.bound(name), c_size_t(length)

        def evaluate(time: float, states: Any, result: Any) -> int:
            status = max(set_time(c_double(time)), set_states(states, size))
            return status if status > WARNING else get(result, count)

        return evaluate


def _stand_still(time: float, states: Any, result: Any) -> int:
    result[0] = 0.0
    return 0


def _counts(instance: Instance) -> tuple[int, int]:
    """The numbers of states and of event indicators. In FMI 3, structural parameters can change them."""
    xml = instance.model.xml
    if instance.version == 2:
        return xml.numberOfContinuousStates, xml.numberOfEventIndicators
    sizes = {v._slot.reference: v._slot.size for v in instance.model.info.variables.values()}
    states, roots = (
        sum(sizes.get(unknown.variable.valueReference, 0) for unknown in unknowns)
        for unknowns in (xml.derivatives, xml.eventIndicators)
    )
    return states, roots
