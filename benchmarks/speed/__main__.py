"""Speed and memory targets, each a ratio measured side by side in one run.

Usage, in a checkout with the extra `bench` installed: python benchmarks/speed [NAME ...]
"""

import sys

import baseline
import editor
import fmu_loop
import live_memory
import long_runs
import long_series
import paper_loop
import seeker_ageing
import seeker_ticks
import small_blocks
import workers

BENCHMARKS = {
    module.__name__: module.measure
    for module in (
        small_blocks,
        paper_loop,
        fmu_loop,
        baseline,
        workers,
        editor,
        long_runs,
        seeker_ticks,
        seeker_ageing,
        long_series,
        live_memory,
    )
}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        print(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.", file=sys.stderr)
        return 2
    missed = 0
    for name in names or BENCHMARKS:
        print(name)
        for target in BENCHMARKS[name]():
            print(f"  {target}", flush=True)
            missed += not target.met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
