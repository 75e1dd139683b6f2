"""The peers' transport solvers, each in the settings worth trying.

A solver takes the problem, does whatever is not to be timed (imports, compilation), and returns
the function to time. That goes from the points to the potentials of judge.marginal_error.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from judge import Measure, Potentials, squared_distances

Timed = Callable[[], Potentials]


def l2_threshold(masses: np.ndarray, tolerance: float) -> float:
    """POT and RegOT stop on an L2 error; this is the tolerance in L1, if errors are even."""
    return tolerance / np.sqrt(len(masses))


def pot(
    method: str, dtype: type, first: Measure, second: Measure, reg: float, tolerance: float
) -> Timed:
    import ot

    x, a, y, b = (part.astype(dtype) for part in (*first, *second))

    def solve() -> Potentials:
        threshold = l2_threshold(b, tolerance)
        _, log = ot.sinkhorn(
            a, b, ot.dist(x, y), reg, method, 10**6, threshold, log=True, warn=False
        )
        if method == "sinkhorn_log":
            u, v = log["log_u"], log["log_v"]
        else:
            u, v = np.log(log["u"]), np.log(log["v"])
        return reg * (u - np.log(a)), reg * (v - np.log(b))

    return solve


def regot(method: str, first: Measure, second: Measure, reg: float, tolerance: float) -> Timed:
    import regot as library

    (x, a), (y, b) = first, second

    def solve() -> Potentials:
        costs = squared_distances(y, x).T  # in the column-major order that RegOT takes
        solver = getattr(library, method)
        dual = solver(costs, a, b, reg, tol=l2_threshold(b, tolerance), max_iter=10**5).dual
        # RegOT fixes the last potential at 0, and may leave it out.
        alpha, beta = dual[: len(a)], np.append(dual[len(a) :], 0)[: len(b)]
        return alpha - reg * np.log(a), beta - reg * np.log(b)

    return solve


def ott(
    log_domain: bool,
    relaxation: float,
    first: Measure,
    second: Measure,
    reg: float,
    tolerance: float,
) -> Timed:
    import jax
    from ott.geometry import geometry, pointcloud
    from ott.problems.linear.linear_problem import LinearProblem
    from ott.solvers.linear import acceleration, sinkhorn

    jax.config.update("jax_enable_x64", True)
    # Relaxation 0 stands for OTT's own adaptive choice.
    momentum = acceleration.Momentum(**({"value": relaxation} if relaxation else {"start": 30}))
    solver = sinkhorn.Sinkhorn(log_domain, tolerance, max_iterations=10**5, momentum=momentum)

    def run(x: jax.Array, a: jax.Array, y: jax.Array, b: jax.Array) -> tuple[jax.Array, jax.Array]:
        # A stored matrix, so that no iteration computes it again.
        costs = pointcloud.PointCloud(x, y).cost_matrix
        stored = {"cost_matrix": costs}
        if not log_domain:
            stored["kernel_matrix"] = jax.numpy.exp(-costs / reg)
        out = solver(LinearProblem(geometry.Geometry(**stored, epsilon=reg), a, b))
        return out.f - reg * jax.numpy.log(a), out.g - reg * jax.numpy.log(b)

    compiled = jax.jit(run).lower(*first, *second).compile()

    def solve() -> Potentials:
        f, g = compiled(*first, *second)
        return np.asarray(f), np.asarray(g)

    return solve


def geomloss(
    scaling: float, first: Measure, second: Measure, reg: float, _tolerance: float
) -> Timed:
    """GeomLoss has no tolerance: a slower annealing, `scaling`, is its way to more accuracy."""
    import torch
    from geomloss import SamplesLoss

    x, a, y, b = (torch.from_numpy(np.ascontiguousarray(part)) for part in (*first, *second))
    backend = "multiscale" if len(a) > 2000 and x.shape[1] <= 3 else "tensorized"
    options = {"blur": (reg / 2) ** 0.5, "debias": False, "potentials": True, "backend": backend}
    SamplesLoss(scaling=0.5, **options)(a[:99], x[:99], b[:99], y[:99])  # compiles KeOps' kernels

    def solve() -> Potentials:
        f, g = SamplesLoss(scaling=scaling, **options)(a, x, b, y)
        return 2 * f.numpy().ravel(), 2 * g.numpy().ravel()

    return solve


SOLVERS: dict[str, Callable[[Measure, Measure, float, float], Timed]] = {
    "POT plain": partial(pot, "sinkhorn", np.float64),
    "POT plain, float32": partial(pot, "sinkhorn", np.float32),
    "POT log": partial(pot, "sinkhorn_log", np.float64),
    "RegOT L-BFGS": partial(regot, "sinkhorn_lbfgs_dual"),
    "RegOT SSNS": partial(regot, "sinkhorn_ssns"),
    "OTT kernel": partial(ott, False, 1.0),
    "OTT kernel, relaxed": partial(ott, False, 1.8),
    "OTT log, adaptive": partial(ott, True, 0.0),
    "GeomLoss": partial(geomloss, 0.97),
}
