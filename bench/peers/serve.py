"""Answers the driver's requests, one JSON line each. Replies start with @, since peers print too."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

import judge
from jobs import JOBS
from judge import Measure, measure_of
from power import TESTS
from small import BARYCENTERS, SMALL_JOBS, groups_in
from solvers import SOLVERS

Result = TypeVar("Result")
Request = dict[str, Any]


def say(message: dict[str, object]) -> None:
    print("\n@" + json.dumps(message), flush=True)


def fastest(work: Callable[[], Result], budget: float = 1) -> tuple[float, Result]:
    """The best of five runs, or of as many as start within `budget` seconds."""
    say({"clock": "running"})
    times: list[float] = []
    while len(times) < 5 and sum(times) < budget:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        say({"clock": "stopped"})
    return 1000 * min(times), result


def iterates(measures: list[Measure], weights: list[float]) -> list[float]:
    """The milliseconds so far and the exact objective, after each of ten iterations."""
    import ot

    points, masses = zip(*measures, strict=True)
    found, elapsed, path = points[0], 0.0, []
    for _ in range(10):
        step = partial(
            ot.lp.free_support_barycenter, points, masses, found, masses[0], np.array(weights), 1
        )
        milliseconds, found = fastest(step, 0.6)
        elapsed += milliseconds
        path += [elapsed, judge.objective((found, masses[0]), measures, weights)[0]]
    return path


def barycenters(request: Request) -> dict[str, object]:
    """The exact objectives of toland's answers, or of those that a peer's method finds."""
    groups = groups_in(request)
    if "answers" in request:
        milliseconds, found = 0.0, [measure_of(one) for one in request["answers"]]
    else:
        method = BARYCENTERS[request["method"]]
        method(groups[0])  # loads its library
        milliseconds, found = fastest(lambda: [method(group) for group in groups], 3)
    pairs = zip(found, groups, strict=True)
    scores = [judge.objective(*pair, [1 / 3] * 3)[0] for pair in pairs]
    return {"milliseconds": milliseconds, "scores": scores}


def answer(request: Request) -> dict[str, object]:
    if request["task"] == "barycenters":
        return barycenters(request)
    if job := (JOBS | SMALL_JOBS | TESTS).get(request["task"]):
        elapsed, values = fastest(job(request))
        return {"milliseconds": elapsed, "scores": values.ravel().tolist()}
    measures = [measure_of(data) for data in request["measures"]]
    task, own = request["task"], request.get("answer")
    milliseconds = 0.0
    if task == "transport":
        reg = 2 * request["epsilon"]
        if own:
            potentials = np.array(own[0]), np.array(own[1])
        else:
            timed = SOLVERS[request["solver"]](*measures, reg, request["tolerance"])
            milliseconds, potentials = fastest(timed)
        scores = [judge.marginal_error(*measures, potentials, reg)]
    elif task == "barycenter":
        scores = judge.objective(measure_of(own), measures, request["weights"])
    elif task == "iterates":
        scores = iterates(measures, request["weights"])
    elif task == "bsp":
        import ot

        x, y = (points for points, _ in measures)
        milliseconds, (_, partners, *_) = fastest(lambda: ot.bsp.compute_bspot_bijection(x, y), 6)
        scores = [float(((x - y[partners]) ** 2).sum(axis=1).mean())]
    else:
        milliseconds, cost = fastest(lambda: judge.exact_cost(*measures))
        scores = [cost]
    return {"milliseconds": milliseconds, "scores": scores}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        say(answer(json.loads(line)))
