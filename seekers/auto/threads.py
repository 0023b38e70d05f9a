"""Keeps BLAS to one thread while the Seeker computes. On such small matrices, more threads only wait."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# The setting is the whole process's. If two threads overlapped, the later would restore the other's 1.
_LOCK = threading.RLock()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    with _LOCK:  # threadpoolctl's own `limit` takes as long as several ticks
        threaded = [(blas, count) for blas in _blas().lib_controllers if (count := blas.num_threads or 1) > 1]
        try:
            for blas, _ in threaded:
                blas.set_num_threads(1)
            yield
        finally:
            for blas, count in threaded:
                blas.set_num_threads(count)
