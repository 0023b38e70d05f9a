"""Runs work in a child process, watches it, and reports how it ended.

Native code can crash or hang its process, so `run`, its baseline, `inspect` and sweeps all work this way:

    with Child(timeout=30) as child:
        child.start(work, *arguments)  # calls work(link, *arguments) there
        value = child.result()         # what it returned, or raises Lost

A run writes its rows into a file that both processes map, and the parent looks at the row count a few times
a second, so a tick waits for nobody. This package imports nothing heavy: a child can be started first, and
then does its imports while the parent does its own.
"""

from steadyseek.child.link import Link
from steadyseek.child.watching import Child, Lost

__all__ = ["Child", "Link", "Lost"]
