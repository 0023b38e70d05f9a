"""Steps an FMU that brings its own solver."""

from ctypes import byref, c_bool, c_double, c_int

from fmpy.fmi2 import fmi2Terminated

from steadyseek.fmu._instance import DISCARD, WARNING, Instance
from steadyseek.fmu._ports import Vector, Writer
from steadyseek.fmu.errors import Ended


class CoSimulation:
    def __init__(self, instance: Instance, writer: Writer, step: float) -> None:
        self._instance = instance
        self._write = writer.write
        self._time = c_double()
        self._ended = c_bool()
        # FMI 1's "new step". In FMI 2 and 3, it promises that no earlier state will be restored. Some FMUs
        # still read it the old way, so it stays true until a state is saved.
        self._forward_only = c_int(True)
        arguments: list[object] = [self._time, c_double(step), self._forward_only]
        if instance.version == 3:
            arguments += [byref(c_bool()), byref(self._ended), byref(c_bool()), byref(c_double())]
        self._do_step = instance.bound("DoStep", *arguments)

    def advance(self, values: Vector, start: float, end: float) -> None:
        """Holds the inputs at `values` for one step."""
        self._write(values)
        self._time.value = start
        status = self._do_step()
        if status > WARNING or self._ended:
            if status <= DISCARD and self._has_ended():
                raise Ended
            self._instance.check("DoStep", status)

    def save(self) -> tuple[float, ...]:
        """What the FMU's own state leaves out: here, nothing."""
        self._forward_only.value = False
        return ()

    def restore(self, saved: tuple[float, ...]) -> None:
        self._ended.value = False

    def _has_ended(self) -> bool:
        if self._instance.version != 2 or not self._instance.has("GetBooleanStatus"):
            return self._ended.value
        ended = c_int()
        return self._instance.bound("GetBooleanStatus", fmi2Terminated, byref(ended))() == 0 and bool(ended)
