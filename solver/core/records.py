"""NumPy records, which compiled code reads as `stop.load` and passes as one pointer."""

from typing import Any

import numpy as np

# Type checkers cannot see a record's fields, which are listed where its layout is declared.
Record = Any
Records = Any
Array = Any

INT, LONG, REAL, FLAG = np.int32, np.int64, np.float64, np.bool_
INDEX = np.uint32  # Unsigned, so that Numba leaves out its test for negative indices.


def layout(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def record(fields: np.dtype[Any], **values: float) -> Record:
    single = np.zeros(1, fields)[0]
    for name, value in values.items():
        single[name] = value
    return single
