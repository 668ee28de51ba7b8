"""Short names for array types."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

# With one entry for each step. The mark lets a model be cut to fewer steps, whatever it holds.
Series = Annotated[Floats, "by step"]
Steps = Annotated[Mask, "by step"]
# A figure that is drawn from a series. It is no data of its own, as it would tell the future.
Peak = Annotated[float, "of all steps"]
