"""The one judge of every library's answers, in float64."""

from typing import Any

import numpy as np

Measure = tuple[np.ndarray, np.ndarray]  # points, masses
Potentials = tuple[np.ndarray, np.ndarray]


def measure_of(data: dict[str, Any]) -> Measure:
    return np.array(data["points"]).reshape(-1, data["dim"]), np.array(data["masses"])


def squared_distances(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    distances = x @ (-2 * y.T)
    distances += (x * x).sum(1)[:, None]
    distances += (y * y).sum(1)
    return distances


def marginal_error(first: Measure, second: Measure, potentials: Potentials, reg: float) -> float:
    """The larger L1 error of the marginals of a b exp((f + g - |x - y|^2) / reg)."""
    (x, a), (y, b), (f, g) = first, second, potentials
    rows, columns = np.zeros(len(a)), np.zeros(len(b))
    for start in range(0, len(a), 500):
        block = slice(start, start + 500)
        exponents = (f[block, None] + g - squared_distances(x[block], y)) / reg
        plan = a[block, None] * b * np.exp(np.maximum(exponents, -300))
        rows[block] = plan.sum(1)
        columns += plan.sum(0)
    error = float(np.max([abs(rows - a).sum(), abs(columns - b).sum()]))
    return error if error < 2 else 2.0


def exact_cost(first: Measure, second: Measure) -> float:
    import ot

    costs = ot.dist(first[0], second[0])
    return float(ot.emd2(first[1], second[1], costs, numItermax=10**9))


def objective(answer: Measure, measures: list[Measure], weights: list[float]) -> list[float]:
    """The exact objective, and the same sum with the weights' absolute values."""
    halves = np.array([exact_cost(answer, measure) / 2 for measure in measures])
    return [float(halves @ weights), float(halves @ np.abs(weights))]
