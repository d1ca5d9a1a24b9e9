"""Road graphs in the form that SciPy searches."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from drt_base.arrays import Floats, Ints


def lightest_arcs(tail: Ints, head: Ints, weight: Floats, size: int) -> csr_array:
    """A graph of `size` vertices with the lightest of parallel arcs, which SciPy would sum."""
    order = np.argsort(weight)
    _, first = np.unique((tail.astype(np.int64) * size + head)[order], return_index=True)
    kept = order[first]
    return coo_array((weight[kept] + 1e-9, (tail[kept], head[kept])), (size, size)).tocsr()
