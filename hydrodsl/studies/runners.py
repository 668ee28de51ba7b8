"""Where tasks run: in processes on this machine, or on a cluster."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial

from hydrodsl.clock import Clock
from hydrodsl.methods.plan import Runner, in_turn
from hydrodsl.reports.extras import require
from hydrodsl.studies.workers import Pool, run_here


def runner_for(jobs: int | None, address: str | None, tell: Callable[[str], None]) -> Runner:
    if address is None:
        return partial(run_here, jobs=jobs or 1)
    require("distributed", "dask")
    from hydrodsl.studies.cluster import run_on_cluster

    return partial(run_on_cluster, address=address, tell=tell)


@contextmanager
def lasting_runner(jobs: int | None, address: str | None, clock: Clock) -> Iterator[Runner]:
    """For many runs of one work, whose workers start only once."""
    if address is not None or (jobs or 1) == 1:
        yield in_turn if address is None else runner_for(jobs, address, clock.report)
        return
    with closing(Pool(jobs or 1, clock.expired)) as pool:
        yield pool.run
