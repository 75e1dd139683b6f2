"""The peers for small calls, for the least barycenter, and for reading CSV."""

import itertools
from collections.abc import Callable

import numpy as np

import judge
from jobs import Array, Request
from judge import Measure


def groups_in(request: Request) -> list[list[Measure]]:
    return [[judge.measure_of(one) for one in group] for group in request["groups"]]


def exact(request: Request) -> Callable[[], Array]:
    pairs = groups_in(request)
    judge.exact_cost(*pairs[0])  # loads POT
    return lambda: np.sqrt([judge.exact_cost(*pair) for pair in pairs])


def sliced(request: Request) -> Callable[[], Array]:
    import ot

    [[(x, _), (y, _)]] = groups_in(request)
    return lambda: np.array(ot.sliced_wasserstein_distance(x, y, None, None, request["count"]))


def linear_program(measures: list[Measure]) -> Measure:
    """The best plan over all tuples of points, one from each measure."""
    from scipy import optimize, sparse

    tuples = np.array(list(itertools.product(*(range(len(a)) for _, a in measures)))).T
    picked = np.array([x[own] for (x, _), own in zip(measures, tuples, strict=True)])
    costs = picked.var(axis=0).sum(axis=1)
    marginals = [sparse.csr_array((np.ones(len(own)), (own, range(len(own))))) for own in tuples]
    masses = np.concatenate([a for _, a in measures])
    plan = optimize.linprog(costs, A_eq=sparse.vstack(marginals), b_eq=masses).x
    return picked.mean(axis=0)[plan > 0], plan[plan > 0] / plan[plan > 0].sum()


def free_support(measures: list[Measure]) -> Measure:
    import ot

    points, masses = zip(*measures, strict=True)
    found = ot.lp.free_support_barycenter(points, masses, points[0].copy(), masses[0])
    return found, masses[0]


def true_fixed_point(measures: list[Measure]) -> Measure:
    import ot

    points, masses = zip(*measures, strict=True)
    return ot.lp.free_support_barycenter_generic_costs(
        points,
        masses,
        points[0].copy(),
        ot.dist,
        ground_bary=lambda ends: np.mean(ends, axis=0),
        a=masses[0],
        method="true_fixed_point",
        clean_measure=True,
    )


BARYCENTERS = {
    "linear program": linear_program,
    "free support": free_support,
    "true fixed point": true_fixed_point,
}


def csv(request: Request) -> Callable[[], Array]:
    import pandas as pd

    return lambda: pd.read_csv(request["path"]).to_numpy()[-1]


def gaussians(request: Request) -> Callable[[], Array]:
    """The distance between two Gaussians, or the covariance of the barycenter of more."""
    import ot

    means = np.array([one["mean"] for one in request["gaussians"]])
    covariances = np.array([one["covariance"] for one in request["gaussians"]])
    covariances = covariances.reshape(*means.shape, -1)
    if len(means) == 2:
        return lambda: np.array(ot.gaussian.bures_wasserstein_distance(*means, *covariances))
    return lambda: ot.gaussian.bures_wasserstein_barycenter(means, covariances, eps=1e-7)[1]


SMALL_JOBS: dict[str, Callable[[Request], Callable[[], Array]]] = {
    "distances": exact,
    "sliced": sliced,
    "csv": csv,
    "gaussians": gaussians,
}
