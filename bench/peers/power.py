"""The p-values of classical two-sample tests, for each pair of samples."""

from collections.abc import Callable

import numpy as np

from jobs import Array, Request

PERMUTATIONS = 199


def on_the_line(request: Request) -> Callable[[], Array]:
    from scipy import stats

    tests = [stats.ks_2samp, stats.mannwhitneyu, lambda a, b: stats.anderson_ksamp([a, b])]
    return lambda: np.array([[test(*pair).pvalue for test in tests] for pair in request["pairs"]])


def mmd(request: Request) -> Callable[[], Array]:
    """Maximum mean discrepancy by permutation, with a Gaussian kernel of the median distance."""
    from judge import measure_of, squared_distances

    reference, *batches = (measure_of(one)[0] for one in request["clouds"])
    random = np.random.default_rng(0)

    def p_value(batch: Array) -> float:
        pooled = np.vstack([reference, batch])
        squares = squared_distances(pooled, pooled)
        kernel = np.exp(-squares / np.median(squares[::10, ::10]))
        signs = np.repeat([1 / len(reference), -1 / len(batch)], [len(reference), len(batch)])
        splits = np.array([signs, *(random.permutation(signs) for _ in range(PERMUTATIONS))])
        statistics = ((splits @ kernel) * splits).sum(axis=1)
        return float(np.mean(statistics >= statistics[0]))

    return lambda: np.array([p_value(batch) for batch in batches])


TESTS: dict[str, Callable[[Request], Callable[[], Array]]] = {"tests": on_the_line, "mmd": mmd}
