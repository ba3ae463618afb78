"""Names for array types. Shapes and units are in each function's docstring."""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Complexes = NDArray[Any]
Integers = NDArray[Any]
Booleans = NDArray[Any]
