"""Road graphs in the form that SciPy searches."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from drt_base.arrays import Floats, Ints


def lightest_arcs(tail: Ints, head: Ints, weight: Floats, size: int) -> csr_array:
    """A sparse graph of `size` vertices that keeps only the lightest of parallel arcs.

    SciPy would sum them. Each weight gains a little, so that an arc of weight 0 is not lost.
    """
    order = np.argsort(weight)
    _, first = np.unique((tail.astype(np.int64) * size + head)[order], return_index=True)
    kept = order[first]
    return coo_array((weight[kept] + 1e-9, (tail[kept], head[kept])), (size, size)).tocsr()
