"""The parts that these kernels are made of: their decorators, a logarithm, an exponential and a recursion.

A call to the C library's `log` or `exp` stops a loop from vectorising. These series do not, and are as
accurate to within a few units in the last place.
"""

from math import factorial

import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.models.compiling import Function, cached_jit, inner_jit, jit

_LOG_2_HIGH, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
_ATANH_SERIES = tuple(2 / power for power in range(19, 0, -2))
_EXP_SERIES = tuple(1 / factorial(power) for power in range(12, -1, -1))
_VANISHING = -200.0


def kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls."""
    return cached_jit(function, fastmath={"contract"})


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return inner_jit(function, fastmath={"contract"})


def summing_step(function: Function) -> Function:
    """A step whose sums may be taken in any order, so that they vectorise."""
    return inner_jit(function, fastmath={"contract", "reassoc"})


def inlined(function: Function) -> Function:
    """A function of numbers that becomes part of the loop that calls it."""
    return jit(function, fastmath={"contract"}, inline="always")


@inlined
def log(x: float) -> float:
    """The log of x > 0. With x = m 2^k and m near 1, log m = 2 atanh((m - 1) / (m + 1))."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _BITS_OF_ROOT_HALF) >> 52
    m = np.int64(bits - (k << 52)).view(np.float64)
    ratio = (m - 1) / (m + 1)
    square, c = ratio * ratio, _ATANH_SERIES
    high = (((c[0] * square + c[1]) * square + c[2]) * square + c[3]) * square + c[4]
    low = (((c[5] * square + c[6]) * square + c[7]) * square + c[8]) * square + c[9]
    fourth = square * square
    return float(np.int32(k) * (_LOG_2_HIGH + _LOG_2_LOW) + ratio * (high * (fourth * fourth * square) + low))


@inlined
def exp(x: float) -> float:
    """The exponential of x < 700, as 2^k e^r with r near 0. Below e^-200 it is zero."""
    bounded = x if x > _VANISHING else _VANISHING
    k = np.floor(bounded * (1 / _LOG_2_HIGH) + 0.5)
    r, c = bounded - k * _LOG_2_HIGH - k * _LOG_2_LOW, _EXP_SERIES
    square = r * r
    even = ((((c[0] * square + c[2]) * square + c[4]) * square + c[6]) * square + c[8]) * square + c[10]
    odd = ((((c[1] * square + c[3]) * square + c[5]) * square + c[7]) * square + c[9]) * square + c[11]
    power = np.int64((np.int64(np.int32(k)) + 1023) << 52).view(np.float64)
    return float((even * square + odd * r + 1) * power) if x > _VANISHING else 0.0


@step
def accumulate(values: Floats, decay: float, total: float) -> None:
    """In place, total = decay * total + value. Four at a time, so that few steps wait for the one before."""
    decay2 = decay * decay
    whole = len(values) // 4
    for block in range(whole):
        t = 4 * block
        first, third = values[t], values[t + 2]
        second = decay * first + values[t + 1]
        values[t] = decay * total + first
        values[t + 1] = middle = decay2 * total + second
        values[t + 2] = decay * middle + third
        values[t + 3] = total = decay2 * decay2 * total + (decay2 * second + (decay * third + values[t + 3]))
    for t in range(4 * whole, len(values)):
        values[t] = total = decay * total + values[t]


@summing_step
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@step
def add_products(total: Floats, left: Floats, right: Floats) -> None:
    for t in range(len(total)):
        total[t] += left[t] * right[t]


@step
def copy(source: Floats, target: Floats) -> None:
    for t in range(len(source)):
        target[t] = source[t]
