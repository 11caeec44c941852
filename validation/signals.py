"""Peaks, zeros and growth rates of sampled curves."""

import numpy as np

from .solver import Array


def peaks(x: Array, y: Array) -> tuple[Array, Array]:
    """The places and heights of the inner maxima, each from a parabola through three samples."""
    places, heights = [], []
    for i in np.flatnonzero((y[1:-1] > y[:-2]) & (y[1:-1] >= y[2:])) + 1:
        a, b, c = np.polyfit(x[i - 1 : i + 2] - x[i], y[i - 1 : i + 2], 2)
        places.append(x[i] - b / (2 * a))
        heights.append(c - b * b / (4 * a))
    return np.array(places), np.array(heights)


def zeros(x: Array, y: Array) -> Array:
    """The places where y changes sign."""
    i = np.flatnonzero((y[:-1] < 0) != (y[1:] < 0))
    return np.asarray(x[i] - y[i] * (x[i + 1] - x[i]) / (y[i + 1] - y[i]))


def growth_rate(time: Array, energy: Array) -> float:
    """The rate at which an amplitude grows, from its energy over the second half of a run."""
    late = time >= time[-1] / 2
    return float(np.polyfit(time[late], np.log(energy[late]), 1)[0] / 2)
