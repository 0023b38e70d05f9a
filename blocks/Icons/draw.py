"""Draws the icons in this folder: python blocks/Icons/draw.py

The editor fits an icon into 50 by 50 pixels, and centres it as if it were a fifth of its true size. So one
of twice the height is shown at the top of its block, clear of long port labels.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

INK, BLUE = "#1f2937", "#1f5fa8"
T = np.linspace(0, 1, 60)


def stairs(levels: list[float]) -> tuple[np.ndarray, np.ndarray]:
    return np.repeat(np.linspace(0, 1, len(levels) + 1), 2)[1:-1], np.repeat(levels, 2)


# A word, and curves on the unit square above it. Without a word, the icon goes to the top of its block.
ICONS: dict[str, tuple[str, list]] = {
    "perturbhold": ("", [stairs([0, 0.5, 0.3, 0.8, 0.6, 1])]),
    "cost": ("", [(T, (2 * T - 1) ** 2)]),
    "limits": ("g \u2264 0", [(T, 0.7 * np.sin(2.2 * T)), ([0, 1], [1, 1])]),
    "readings": ("read", [(0.5 + np.cos(np.pi * T) / 2, np.sin(np.pi * T)), ([0.5, 0.72], [0, 0.6])]),
    "sensornoise": ("", [(T[::6], np.random.default_rng(4).random(10))]),
    "fmu": (
        "FMU",
        [
            (
                [0.2, 0.2, 0.7, 0.7, 0.2, 0.4, 0.9, 0.7, 0.9, 0.9, 0.7],
                np.array([7, 0, 0, 7, 7, 10, 10, 7, 10, 3, 0]) / 10,
            )
        ],
    ),
    "linearplant": ("A B C", [(T, 1 - np.exp(-5 * T))]),
    "nonlinearplant": ("f(x,u)", [(T, 0.5 + np.tanh(8 * T - 4) / 2)]),
    "paperplant": ("paper", [(T, 0.7 - 0.7 * np.exp(-3.5 * T) * np.cos(12 * T))]),
    "pythonplant": (".py", [([0.1, 0.45, 0.1], [1, 0.5, 0]), ([0.55, 0.95], [0, 0])]),
    "reactor": (
        "tank",
        [([0.1, 0.1, 0.9, 0.9], [0.8, 0, 0, 0.8]), ([0.5, 0.5, 0.3, 0.7], [1, 0.3, 0.3, 0.3])],
    ),
    "randomdirection": ("", [([0, 0.5, 0.7, 0.5, 1, 0.5, 0.3], [0.7, 0.4, 1, 0.4, 0.2, 0.4, 0])]),
    "samplehold": ("", [stairs([0, 1, 0.4])]),
    "update": ("", [([0, 1, 0.85, 1, 0.6], [1, 0.1, 0.6, 0.1, 0.05])]),
    "runsettings": ("run", [([0.25, 0.25, 0.85, 0.25], [1, 0, 0.5, 1])]),
}


def draw(name: str, word: str, curves: list) -> None:
    figure = Figure(figsize=(2.5, 2.5 if word else 5), dpi=100)
    ax = figure.add_axes((0.24, 0.5, 0.52, 0.45) if word else (0.1, 0.42, 0.8, 0.4), xlim=(0, 1), ylim=(0, 1))
    ax.set_axis_off()
    for curve in curves:
        ax.plot(*curve, color=BLUE, linewidth=8 if word else 12, solid_capstyle="round", clip_on=False)
    figure.text(0.5, 0.06, word, ha="center", color=INK, fontsize=42, fontweight="bold")
    figure.savefig(Path(__file__).with_name(f"{name}.png"), transparent=True, metadata={"Software": None})


if __name__ == "__main__":
    for name, icon in ICONS.items():
        draw(name, *icon)
