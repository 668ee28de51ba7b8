"""Which range of a region to split, and where."""

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.lowering.relax.hull import Hull, Region
from hydrodsl.methods.bounds.column_generation import Mixture

Cut = tuple[int, float, float]  # a column, and the least and the most that it may be
WHOLE = 1e-4  # an integer column this near to a whole number is not split


def split(hull: Hull, root: Region, region: Region, mixture: Mixture, bound: float) -> list[Cut]:
    """Two cuts that between them keep every schedule, or none if the mixture is one itself."""
    return _between_integers(hull, region, mixture.values) or _halves(
        hull, root, region, mixture, bound
    )


def _between_integers(hull: Hull, region: Region, values: Floats) -> list[Cut]:
    low, high = region.ranges
    open_both_ways = hull.core.milp.integer & (values > low) & (values < high)
    fraction = np.abs(values - np.rint(values)) * open_both_ways
    column = int(fraction.argmax())
    if fraction[column] <= WHOLE:
        return []
    below = float(np.floor(values[column]))
    return [(column, -np.inf, below), (column, below + 1, np.inf)]


def _halves(hull: Hull, root: Region, region: Region, mixture: Mixture, bound: float) -> list[Cut]:
    """Halve a range of the site whose mix is worth most more than the true surface there."""
    true, columns = hull.on_surface(mixture.sites, region), hull.originals
    low, high = (hull.widen(end)[columns] for end in region.ranges)
    whole = np.maximum(hull.widen(root.ranges[1] - root.ranges[0])[columns], 1e-9)
    worth_splitting = hull.spans & (high - low > np.maximum(1e-6 * whole, 1e-9))
    spread = np.sqrt(np.maximum(mixture.spread, 0.0)) + 1e-3 * (high - low)
    spread *= worth_splitting / hull.scale[columns]
    # What squares are worth only passes from one site to its neighbour.
    worth = mixture.reduced * (true - mixture.sites) * (columns < len(mixture.values))
    error = np.abs(worth.sum(axis=0)) * spread.any(axis=0)
    if error.max(initial=0.0) <= 1e-10 * max(abs(bound), 1.0):
        # Off the surface at no gain, the mix may still hide a broken rule.
        apart = np.abs(true - mixture.sites) / np.maximum(np.abs(true), 1.0)
        error = apart.sum(axis=0) * spread.any(axis=0)
        if error.max(initial=0.0) <= 1e-8:
            return []
    site = int(error.argmax())
    at = int(spread[:, site].argmax()), site
    margin = 0.2 * (high[at] - low[at])
    middle = float(np.clip(mixture.sites[at], low[at] + margin, high[at] - margin))
    return [(int(columns[at]), -np.inf, middle), (int(columns[at]), middle, np.inf)]
