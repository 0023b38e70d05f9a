"""The Seeker through a million ticks, on two inputs and a condition: the last tenth against the second."""

import pickle
from collections.abc import Iterator

from following import follow, microseconds_a_step
from timing import Target

from steadyseek import Seeker

TICKS = 1_000_000
_COMPARED = (1, 9)


def measure(ticks: int = TICKS) -> Iterator[Target]:
    seeker, tenth = Seeker([0.0, 0.0], -1, 1), ticks // 10
    recordings, sizes = [], []
    for part in range(10):
        recording = follow(seeker, range(part * tenth, (part + 1) * tenth), conditions=True)
        if part in _COMPARED:
            recordings.append(recording)
            sizes.append(len(pickle.dumps(seeker)) / 1e3)  # of everything that it holds
    early, late = microseconds_a_step(recordings, rounds=2)
    yield Target(
        "a late tick over an early one", late / early, f"{late:.0f} against {early:.0f} us", most=1.25
    )
    detail = f"{sizes[1]:.1f} against {sizes[0]:.1f} kB"
    yield Target("memory late over memory early", sizes[1] / sizes[0], detail, most=1.1)
