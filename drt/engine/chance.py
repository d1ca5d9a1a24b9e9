"""Random numbers in compiled code. Numba keeps one generator for each thread."""

import random

from drt_base.compiled import inner_kernel, kernel


@kernel
def reseed(seed: int) -> None:
    """Restart this thread's generator."""
    random.seed(seed)


@inner_kernel
def uniform() -> float:
    """A number from 0 up to 1."""
    return random.random()


@inner_kernel
def below(count: float) -> int:
    """A whole number from 0 up to `count`."""
    return int(random.random() * count)
