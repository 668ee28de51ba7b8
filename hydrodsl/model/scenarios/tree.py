"""Which scenarios cannot be told apart in each step."""

from collections.abc import Sequence

import numpy as np

from hydrodsl.arrays import Floats, Ints
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.scenarios.data import differing_data
from hydrodsl.model.scenarios.ensemble import ScenarioTree

Fork = tuple[int, int | None]  # the first step after a branch, and the groups from then on


def grown(cascades: Sequence[Cascade], forks: Sequence[Fork]) -> ScenarioTree:
    """Without forks, the data alone make the tree. They come in order of time."""
    data = differing_data(cascades)
    histories = _histories(data)
    nodes = 0 * histories if forks else histories
    for step, into in forks:
        if step >= nodes.shape[1]:
            break
        if into is None:
            nodes[:, step:] = histories[:, step:]
            break
        nodes[:, step:] = split(nodes[:, step], data[:, :, :step], into)[:, None]
    return ScenarioTree(nodes, histories)


def _histories(data: Floats) -> Ints:
    count, _, steps = data.shape
    found, known = np.zeros((count, steps), dtype=int), np.zeros(count, dtype=int)
    for step in range(steps):
        if known.max() < count - 1 and (data[:, :, step] != data[0, :, step]).any():
            rows = np.column_stack([known, data[:, :, step]])
            known = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
        found[:, step] = known
    return found


def split(groups: Ints, past: Floats, into: int) -> Ints:
    """By Ward's clustering within each group: the dearest merges of all are left undone."""
    from scipy.cluster.hierarchy import linkage

    points, families = scaled(past), [np.flatnonzero(groups == g) for g in np.unique(groups)]
    if points.size == 0:
        return groups
    links = [linkage(points[f], "ward") if len(f) > 1 else np.zeros((0, 4)) for f in families]
    heights = np.concatenate([link[:, 2] for link in links])
    family = np.repeat(np.arange(len(links)), [len(link) for link in links])
    undone = np.argsort(-heights, kind="stable")[: max(into - len(families), 0)]
    cuts = np.bincount(family[undone[heights[undone] > 0]], minlength=len(links))
    found = groups.copy()
    for members, link, cut in zip(families, links, cuts, strict=True):
        cluster = np.arange(len(members))
        for n, pair in enumerate(link[: len(link) - cut, :2]):
            cluster[np.isin(cluster, pair)] = len(members) + n
        for each in np.unique(cluster):
            found[members[cluster == each]] = members[cluster == each][0]
    return found


def scaled(past: Floats) -> Floats:
    """A row for each scenario. Each series counts once, by its spread among them so far."""
    past = past[:, (past != past[0]).any(axis=(0, 2))]
    if past.size == 0:
        return np.zeros((len(past), 0))
    apart = past - past.mean(axis=0)
    scaled = np.round(apart / np.sqrt((apart**2).mean(axis=(0, 2)))[:, None], 9)
    return np.asarray(np.unique(scaled, axis=1).reshape(len(past), -1))
