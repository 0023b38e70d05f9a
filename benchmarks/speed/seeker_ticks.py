"""A tick of the Seeker against one of TwoPoint, and with the default BLAS threads against one thread."""

import os
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
from following import Recording, follow, microseconds_a_step
from timing import Target

from steadyseek import Seeker, TwoPoint

TICKS = 5000
MOST = {2: 60, 20: 150, 100: 500}  # ticks of TwoPoint, by the number of inputs
THREADED_INPUTS = 20
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def of_seeker(inputs: int, ticks: int) -> Recording:
    return follow(Seeker(np.zeros(inputs), -1, 1), range(ticks))


def of_two_point(inputs: int, ticks: int) -> Recording:
    return follow(TwoPoint(np.zeros(inputs), eta=0.1 / inputs, delta=0.02), range(ticks))


def in_child(one_thread: bool, ticks: int) -> float:
    """Microseconds a tick in a new process, because BLAS reads its number of threads once."""
    environment = {name: value for name, value in os.environ.items() if name not in _THREAD_LIMITS}
    environment |= dict.fromkeys(_THREAD_LIMITS if one_thread else (), "1")
    return float(subprocess.check_output([sys.executable, __file__, str(ticks)], env=environment))


def measure(ticks: int = TICKS) -> Iterator[Target]:
    for inputs, most in MOST.items():
        seeker, plain = microseconds_a_step([of_seeker(inputs, ticks), of_two_point(inputs, ticks)])
        detail = f"{seeker:.0f} against {plain:.2f} us a tick"
        yield Target(f"ticks of TwoPoint at {inputs} inputs", seeker / plain, detail, most=most)
    default, one = np.min([[in_child(False, ticks), in_child(True, ticks)] for _ in range(3)], axis=0)
    detail = f"{default:.0f} against {one:.0f} us a tick at {THREADED_INPUTS} inputs"
    yield Target("default BLAS threads over one thread", default / one, detail, most=1.2)


if __name__ == "__main__":
    print(*microseconds_a_step([of_seeker(THREADED_INPUTS, int(sys.argv[1]))], rounds=2))
