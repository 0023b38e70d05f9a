"""`steadyseek sweep`: starts the workers. `sweep_progress` does the rest."""

import contextlib
from argparse import Namespace
from typing import TYPE_CHECKING

from steadyseek.sweep.local import LocalPool, cores
from steadyseek.sweep.request import Request, read_request

if TYPE_CHECKING:
    from steadyseek.sweep.running import Pool


def sweep(args: Namespace) -> int:
    request = read_request(args.file, args.seeds, args.methods, args.set)
    with contextlib.closing(_pool(request, args)) as pool:
        # This loads bdsim, which takes as long as the workers need to do the same.
        from steadyseek.cli.sweep_progress import sweep_on

        return sweep_on(pool, request, args)


def _pool(request: Request, args: Namespace) -> "Pool":
    if args.scheduler is None:
        return LocalPool(min(args.workers or cores(), request.most_runs), args.file.parent, args.timeout)
    from steadyseek.sweep.cluster import ClusterPool

    return ClusterPool(args.scheduler, args.timeout)
