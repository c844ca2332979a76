"""Work that spreads over the machine's cores by itself, once that pays."""

import multiprocessing
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from itertools import islice

from acousim.batch.crew import Crew, core_count
from acousim.batch.pools import Item, Result

# About what a worker needs to start. There is one for each such stretch of work that is left.
_START_S = 0.25


def on_all_cores(
    function: Callable[[Item], Result], items: Iterable[Item], share: Callable[[], float | None]
) -> Generator[Result, None, None]:
    """The results in the items' order. ``share()`` is how much of the work is done, if known.

    The items are drawn in the calling thread, a few for each core at a time.
    """
    left, pending = iter(items), deque[Future[Result]]()
    spare, began = _spare_cores(), time.monotonic()
    with Crew() as crew:
        while True:
            room = 4 * crew.size + 1 - len(pending)
            pending.extend(crew.submit(function, item) for item in islice(left, room))
            if not pending:
                return
            yield pending.popleft().result()
            # Work of unknown length is taken to be half done.
            left_s = (time.monotonic() - began) * (1 / (share() or 0.5) - 1)
            crew.size = max(crew.size, min(spare, int(left_s / _START_S)))


def _spare_cores() -> int:
    # The cores of a pool's worker are shared out already.
    return core_count() - 1 if multiprocessing.parent_process() is None else 0
