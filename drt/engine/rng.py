"""Random numbers in compiled code. Numba keeps one generator for each thread."""

import random

from drt_base.compiled import inner_kernel, kernel


@kernel
def reseed(seed: int) -> None:
    """Restart the calling thread's generator from a seed."""
    random.seed(seed)


@inner_kernel
def uniform() -> float:
    """Draw a number that is at least 0 and less than 1."""
    return random.random()


@inner_kernel
def random_below(limit: float) -> int:
    """Draw a whole number that is at least 0 and less than `limit`."""
    return int(random.random() * limit)
