"""An event loop on a thread of its own, so that asyncua keeps its channels alive between our calls."""

import asyncio
import logging
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar

_Result = TypeVar("_Result")

# asyncua logs whole requests, passwords included, and a traceback for every lost connection.
logging.getLogger("asyncua").propagate = False
logging.getLogger("asyncua").addHandler(logging.NullHandler())


class Background:
    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda loop, context: None)  # the next call meets the same fault
        self._thread = threading.Thread(target=self._loop.run_forever, name="opcua", daemon=True)
        self._thread.start()

    def call(self, work: Coroutine[Any, Any, _Result], timeout: float | None = None) -> _Result:
        """Raises TimeoutError after `timeout` seconds, and cancels the work."""
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result(timeout)
        finally:
            future.cancel()

    def close(self) -> None:
        """Ends every task that is left, and the thread."""
        if self._loop.is_closed():
            return
        try:
            self.call(_cancel_others(), 5)
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()


async def _cancel_others() -> None:
    tasks = asyncio.all_tasks() - {asyncio.current_task()}
    for task in tasks:
        task.cancel()
    if tasks:
        await asyncio.wait(tasks, timeout=1)
