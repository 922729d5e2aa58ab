"""Random numbers for kernels. Each search owns its stream, so a run repeats on any number of threads."""

import numpy as np

from orbitour.compiled import inline

_QUANTILES = -np.log((np.arange(512) + 0.5) / 512)


def streams(generator: np.random.Generator, count: int) -> np.ndarray:
    """`count` independent streams, one to a row; a row fills a cache line, so threads do not share one."""
    return generator.integers(0, 2**64, size=(count, 8), dtype=np.uint64)


@inline
def _bits(stream: np.ndarray) -> np.uint64:
    """Steele, Lea and Flood's SplitMix64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    z = stream[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def uniform(stream: np.ndarray) -> float:
    """A number in [0, 1)."""
    return float(np.int64(_bits(stream) >> np.uint64(11))) * 2.0**-53


@inline
def below(stream: np.ndarray, count: int) -> int:
    """A whole number from 0 to `count` − 1."""
    return int((np.int64(_bits(stream) >> np.uint64(33)) * count) >> 31)


@inline
def exponential(stream: np.ndarray) -> float:
    """One of 512 quantiles of the exponential law: above r with the probability exp(−r)."""
    return _QUANTILES[below(stream, len(_QUANTILES))]
