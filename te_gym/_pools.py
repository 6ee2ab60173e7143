"""Running calls on this machine's cores, or on a Dask cluster. Answers come back to the caller."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

from te_gym.errors import InputError, MissingExtraError, TEGymError

T = TypeVar("T")
R = TypeVar("R")
_PATIENCE = 10  # seconds, for a scheduler to answer


def as_done(
    call: Callable[[T], R],
    items: Sequence[T],
    workers: int,
    scheduler: str | None,
    *,
    threads: bool = False,
    lost: Callable[[T, str], R] | None = None,
) -> Iterator[tuple[int, R]]:
    """Each item's index and answer, in the order in which they finish.

    Args:
        workers, threads: how many local processes to use, or threads, if there is no `scheduler`.
        lost: stands in for the answer to an item that the cluster has given up on.
    """
    if not items:
        return
    if scheduler is None:
        from joblib import Parallel, delayed  # slow to import, and of no use to an environment

        kind = "threading" if threads else "loky"
        pool = Parallel(workers, kind, return_as="generator_unordered", batch_size=1)
        yield from pool(delayed(_numbered)(call, *each) for each in enumerate(items))
        return
    with closing(_client(scheduler)) as client:
        yield from _on_cluster(client, call, items, lost)


def _numbered(call: Callable[[T], R], index: int, item: T) -> tuple[int, R]:
    return index, call(item)


def _client(scheduler: str) -> Any:
    if find_spec("distributed") is None:
        raise MissingExtraError('a scheduler needs Dask: pip install "te-gym[cluster]"')
    distributed = import_module("distributed")
    try:
        return distributed.Client(scheduler, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler {scheduler}: {error}") from None


def _on_cluster(
    client: Any, call: Callable[[T], R], items: Sequence[T], lost: Callable[[T, str], R] | None
) -> Iterator[tuple[int, R]]:
    """Dask itself gives a dead worker's calls to another, a few times over."""
    distributed = import_module("distributed")
    indices = {client.submit(call, item, pure=False): i for i, item in enumerate(items)}
    for future in distributed.as_completed(list(indices), loop=client.loop):
        index = indices.pop(future)
        try:
            answer = future.result()
        except distributed.KilledWorker:
            reason = "each worker that took it up died"
            if lost is None:
                raise TEGymError(f"the cluster gave up on a call: {reason}") from None
            answer = lost(items[index], reason)
        except distributed.CancelledError:
            raise TEGymError("the Dask scheduler went away; run the same command again") from None
        future.release()
        yield index, answer
