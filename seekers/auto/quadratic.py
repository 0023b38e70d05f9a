"""The least of a convex quadratic within a radius and linear limits."""

import numpy as np
import scipy

from steadyseek.seekers._checks import Vector


def constrained(root: np.ndarray, slope: Vector, rows: np.ndarray, room: Vector) -> tuple[Vector, Vector]:
    """Minimizes slope . d + d' H d / 2 with rows @ d <= room, where inv(H) = root @ root'.

    Returns d and each row's multiplier. Rows that contradict each other are met as nearly as possible.
    """
    free = -root @ (root.T @ slope)
    excess = rows @ free - room
    if (excess <= 0).all():
        return free, np.zeros(room.size)
    if not np.isfinite(excess).all():  # SciPy's nnls would abort the process
        raise np.linalg.LinAlgError("The step has overflowed.")
    shaped = rows @ root
    lengths = np.linalg.norm(shaped, axis=1) + 1e-150
    excess = excess / lengths
    worst = excess.max()
    near = excess > -1e6 * worst
    # The dual is a least-distance problem (Lawson and Hanson); the small identity keeps it solvable.
    system = np.vstack(
        [(shaped[near] / lengths[near, None]).T, 1e-5 * np.eye(near.sum()), excess[near] / worst]
    )
    target = np.zeros(len(system))
    target[-1] = 1
    try:
        dual = scipy.optimize.nnls(system, target, maxiter=30 * len(system))[0]
    except (ValueError, RuntimeError) as error:
        raise np.linalg.LinAlgError("The step has no solution.") from error
    prices = np.zeros(room.size)
    prices[near] = worst * dual / max(1 - system[-1] @ dual, 1e-14) / lengths[near]
    return free - root @ (shaped.T @ prices), prices


def trusted(
    values: Vector, axes: np.ndarray, slope: Vector, rows: np.ndarray, room: Vector, radius: float
) -> tuple[Vector, Vector]:
    """The same, damped as in Levenberg-Marquardt until the step is no longer than `radius`."""
    damping = 0.0
    for _ in range(12):
        step, prices = constrained(axes / np.sqrt(values + damping), slope, rows, room)
        length = float(np.linalg.norm(step))
        if length <= 1.1 * radius:
            break
        stiffness = length**2 / float((axes.T @ step) ** 2 @ (1 / (values + damping)))
        damping += stiffness * max(length / radius - 1, 0.3)
    return step * min(1, radius / (length or 1)), prices
