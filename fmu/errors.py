"""What a running FMU raises."""


class FmuError(RuntimeError):
    """A fault while an FMU runs. The message has the cause, the way out and the FMU's last log lines."""


class FmuCrashed(FmuError, OSError):
    """Windows caught a crash of the FMU's code. The process may be damaged."""


class WrongStep(FmuError):
    """The FMU takes steps of `step` seconds, as its log has told."""

    def __init__(self, message: str, step: float = 0.0) -> None:
        super().__init__(message)
        self.step = step


class Fault(Exception):
    """A bare cause. `FmuPlant` adds the time, the way out and the log, and raises `FmuError`."""

    def __init__(self, cause: str, way_out: str | None = None) -> None:
        super().__init__(cause)
        self.way_out = way_out


class NoInstance(Fault):
    """The FMU could not be instantiated."""


class Crash(Fault):
    """The FMU's code did what would end the process on Linux. ctypes catches that on Windows."""


class Refused(Fault):
    """The FMU did not take a start value."""


class Ended(Fault):
    """The model itself stopped the run."""

    def __init__(self) -> None:
        super().__init__(
            "the model ended the simulation",
            "Run fewer ticks, or keep the inputs in a range where the model goes on.",
        )
