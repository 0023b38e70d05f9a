"""Compares the Seeker, given only a start and bounds, with five peers that are tuned for each plant.

    python benchmarks/controllers/run.py [PLANT | GROUP ...]   the Seeker against the peers' stored losses
    ... --peers       runs the peers too, at their stored settings
    ... --tune        searches their settings afresh and stores them: about half a minute a plant
    ... --workers 2   runs two plants at a time

--peers and --tune need `pip install ".[bench]"`. The exit status is 1 if a target is missed.
"""

import argparse
import importlib.util
import json
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import peers
from held_out import HELD_OUT
from plants import PLANTS
from trial import Trial
from weather import WEATHER

from steadyseek import Seeker

SEEDS = range(5)
TUNED = Path(__file__).with_name("tuned.json")
MEAN_RATIO = 1.0
ALL = PLANTS | HELD_OUT | WEATHER


class Group(NamedTuple):
    plants: dict[str, Callable]
    worst_ratio: float
    final_gap: float  # a run that ends above this has failed
    conditions: bool = False  # whether the Seeker is told them; the peers never are


GROUPS = {
    "development": Group(PLANTS, 3.0, 0.05),
    "held_out": Group(HELD_OUT, 3.0, 0.05),
    "weather": Group(WEATHER, 5.0, 0.25),
    "conditions": Group(WEATHER, 5.0, 0.25, conditions=True),
}


def untuned(conditions: bool, trial: Trial) -> None:
    seeker = Seeker(trial.plant.u0, trial.plant.lower, trial.plant.upper, trial.seed)
    u = seeker.u
    while True:
        cost = trial.apply(u)
        u = seeker.step(cost, conditions=trial.conditions) if conditions else seeker.step(cost)


def score(controller: Callable[[Trial], None], name: str) -> tuple[float, list[float]]:
    """The mean loss over the seeds, and the final gap of each."""
    losses, finals = zip(*(Trial(ALL[name], seed).score(controller) for seed in SEEDS), strict=True)
    return float(np.mean(losses)), list(finals)


def tuned(name: str) -> dict[str, dict]:
    return {peer: peers.tune(peer, ALL[name], SEEDS) for peer in peers.PEERS}


def rerun(name: str, stored: dict[str, dict]) -> list[float]:
    return [
        score(partial(peers.drive, peer, row["settings"]), name)[0] if row["settings"] else row["loss"]
        for peer, row in stored.items()
    ]


def peer_losses(names: list[str], options: argparse.Namespace, each: Callable) -> dict[str, list[float]]:
    """Tunes the peers first where that is asked for, or where nothing is stored."""
    stored = json.loads(TUNED.read_text())
    plants = stored["plants"]
    wanted = [name for name in names if options.tune or name not in plants]
    for name, settings in zip(wanted, each(tuned, wanted), strict=True):
        plants[name] = settings
        TUNED.write_text(json.dumps(stored, indent=1) + "\n")
    if options.peers:
        return dict(zip(names, each(rerun, names, [plants[name] for name in names]), strict=True))
    return {name: [row["loss"] for row in plants[name].values()] for name in names}


def table(title: str, names: list[str], others: dict[str, list[float]], each: Callable) -> bool:
    """Prints a row for each plant. True if every target is met."""
    group, ratios, failed = GROUPS[title], [], 0
    print(f"\n{title:<17}" + "".join(f"{h:>11}" for h in (*peers.PEERS, "Seeker", "ratio", "final gap")))
    scores = each(partial(score, partial(untuned, group.conditions)), names)
    for name, (loss, finals) in zip(names, scores, strict=True):
        ratios.append(loss / min(others[name]))
        failed += sum(not final <= group.final_gap for final in finals)
        losses = "".join(f"{value:>11.0f}" for value in (*others[name], loss))
        print(f"{name:<17}{losses}{ratios[-1]:>11.2f}{max(finals):>11.2%}", flush=True)
    mean = np.exp(np.log(ratios).mean())
    met = mean <= MEAN_RATIO and max(ratios) <= group.worst_ratio and not failed
    print(
        f"{'Met' if met else 'MISSED'}: geometric mean ratio {mean:.2f} (at most {MEAN_RATIO:g}), "
        f"worst {max(ratios):.2f} (at most {group.worst_ratio:g}), "
        f"{failed} of {len(names) * len(SEEDS)} runs end above {group.final_gap:.0%} (none may)."
    )
    return met


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="PLANT | GROUP", help=", ".join([*GROUPS, *ALL]))
    parser.add_argument("--peers", action="store_true")
    parser.add_argument("--tune", action="store_true")
    parser.add_argument("--workers", type=int, default=1, metavar="N")
    options = parser.parse_args()
    if unknown := set(options.names) - {*GROUPS, *ALL}:
        parser.error(f"There is no plant or group {min(unknown)}. --help lists them.")
    if options.workers < 1:
        parser.error("--workers is 1 or more.")
    if (options.peers or options.tune) and not importlib.util.find_spec("cernml"):
        parser.error('Running the peers needs: pip install ".[bench]"')
    return options


def main() -> bool:
    options = parse()
    asked = set(options.names or GROUPS)
    chosen = {title: [n for n in group.plants if asked & {title, n}] for title, group in GROUPS.items()}
    with ProcessPoolExecutor(options.workers) as pool:
        each = map if options.workers == 1 else pool.map
        others = peer_losses([n for n in ALL if any(n in names for names in chosen.values())], options, each)
        met = [table(title, names, others, each) for title, names in chosen.items() if names]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
