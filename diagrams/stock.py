"""A run on bdsim's own runner, which also integrates continuous blocks."""

from typing import Any

from bdsim.blockdiagram import BlockDiagram

from steadyseek.blocks._clock import due_time
from steadyseek.blocks._ticked import as_number
from steadyseek.diagrams.columns import value_at
from steadyseek.diagrams.faults import replaced
from steadyseek.diagrams.integrating import solver_args
from steadyseek.diagrams.recorder import Recorder
from steadyseek.diagrams.wiring import quiet_runtime


def run_stock(bd: BlockDiagram, recorder: Recorder) -> None:
    layout, update_states = recorder.layout, bd.next

    def record(t: float) -> None:
        if t >= due_time(layout.clock, recorder.rows + 1):
            recorder.row(as_number(value_at(layout.cost)), *map(value_at, layout.taps))

    def record_then_update(t: float, *args: Any) -> Any:
        record(t)
        return update_states(t, *args)

    end = layout.clock.time(recorder.ticks)
    with replaced(bd, next=record_then_update):
        times = quiet_runtime().run(bd, T=end, solver_args=solver_args(bd), check=False).t
    record(times[-1])  # a STOP block ends the run before the states are updated
