"""Work on many files, on any executor, in order and in bounded memory."""

import functools
import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeAlias, TypeVar

from acousim.arguments import instance
from acousim.batch.crew import Crew, core_count
from acousim.batch.pools import Cluster, Pool

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress: TypeAlias = Callable[[int, int], None]

# Enough to keep a small cluster busy. Executor.map would submit, and keep, everything at once.
_IN_FLIGHT = 64


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    executor: Executor | None,
    count: int = 0,
) -> Generator[Result, None, None]:
    """The results in the items' order. Without an executor the work is done here.

    If the ``count`` of items is given and large, several travel to a local worker together.
    """
    return map_in_groups(functools.partial(_each, function), items, executor, count, 1)


def map_in_groups(
    function: Callable[[list[Item]], list[Result]],
    items: Iterable[Item],
    executor: Executor | None,
    count: int,
    together: int,
) -> Generator[Result, None, None]:
    """`ordered_map` for a function that takes a list, best of ``together`` items."""
    waiting = iter(items)
    if executor is None:
        while group := list(itertools.islice(waiting, together)):
            yield from function(group)
        return
    pool, cores = _pool(executor), core_count()
    # Each core keeps four tasks in flight, and gets at least 32, so that all end together.
    size = min(max(_IN_FLIGHT, 4 * cores * together), count // 8) // (4 * cores)
    size = 1 if isinstance(pool, Cluster) else max(1, size)
    pending: deque[Future[list[Result]]] = deque()
    try:
        while group := list(itertools.islice(waiting, size)):
            pending.append(pool.submit(function, group))
            if len(pending) >= max(_IN_FLIGHT // size, 4 * cores * (size > 1)):
                yield from pool.result(pending.popleft())
        while pending:
            yield from pool.result(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def meanwhile(
    function: Callable[[Item], Result], item: Item, executor: Executor | None
) -> Iterator[Callable[[], Result]]:
    """Start one long task beside the block's work, and yield the way to its result."""
    if executor is None:
        yield functools.partial(function, item)
        return
    pool = _pool(executor)
    future = pool.submit(function, item)
    try:
        yield functools.partial(pool.result, future)
    finally:
        future.cancel()


def _pool(executor: Executor) -> Pool:
    instance(executor, "executor", Executor, "a ProcessPoolExecutor, or client.get_executor()")
    is_local = isinstance(executor, Crew | ProcessPoolExecutor | ThreadPoolExecutor)
    return Pool(executor) if is_local else Cluster(executor)


def _each(function: Callable[[Item], Result], items: list[Item]) -> list[Result]:
    return [function(item) for item in items]
