"""Where tasks run: in processes on this machine, or on a cluster."""

from collections.abc import Callable
from functools import partial

from hydrodsl.methods.plan import Runner
from hydrodsl.reports.extras import require
from hydrodsl.studies.workers import run_here


def runner_for(jobs: int | None, address: str | None, tell: Callable[[str], None]) -> Runner:
    if address is None:
        return partial(run_here, jobs=jobs or 1)
    require("distributed", "dask")
    from hydrodsl.studies.cluster import run_on_cluster

    return partial(run_on_cluster, address=address, tell=tell)
