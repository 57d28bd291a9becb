"""The types of array that pass between modules."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Integers = NDArray[np.integer]
Samples = NDArray[np.float32]
