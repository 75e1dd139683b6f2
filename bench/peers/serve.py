"""Answers the driver's requests, one JSON line each. Replies start with @, since peers print too."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

import judge
from jobs import JOBS
from judge import Measure
from solvers import SOLVERS

Result = TypeVar("Result")
Request = dict[str, Any]


def say(message: dict[str, object]) -> None:
    print("\n@" + json.dumps(message), flush=True)


def measure_of(data: Request) -> Measure:
    return np.array(data["points"]).reshape(-1, data["dim"]), np.array(data["masses"])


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


def free_support(measures: list[Measure], **options: object) -> Measure:
    import ot

    points, masses = zip(*measures, strict=True)
    found = ot.lp.free_support_barycenter(points, masses, points[0].copy(), masses[0], **options)
    return found, masses[0]


def answer(request: Request) -> dict[str, object]:
    if request["task"] in JOBS:
        elapsed, values = fastest(JOBS[request["task"]](request))
        return {"milliseconds": elapsed, "scores": values.ravel().tolist()}
    measures = [measure_of(data) for data in request["measures"]]
    task, own = request["task"], request.get("answer")
    milliseconds = 0.0
    if task == "transport":
        reg = 2 * request["epsilon"]
        if own:
            potentials = np.array(own[0]), np.array(own[1])
        else:
            milliseconds, potentials = fastest(SOLVERS[request["solver"]](*measures, reg))
        scores = [judge.marginal_error(*measures, potentials, reg)]
    elif task == "barycenter":
        weights = request["weights"]
        if own:
            found = measure_of(own)
        else:
            options = {"weights": np.array(weights), "numItermax": 10, "stopThr": 0}
            milliseconds, found = fastest(lambda: free_support(measures, **options), 6)
        scores = judge.objective(found, measures, weights)
    elif task == "exact":
        milliseconds, cost = fastest(lambda: judge.exact_cost(*measures))
        scores = [cost]
    else:
        triples = [measures[first : first + 3] for first in range(0, len(measures), 3)]
        if own:
            found_all = [measure_of(data) for data in own]
        else:
            milliseconds, found_all = fastest(lambda: [free_support(one) for one in triples], 6)
        pairs = zip(found_all, triples, strict=True)
        scores = [sum(judge.objective(*pair, [1 / 3] * 3)[0] for pair in pairs)]
    return {"milliseconds": milliseconds, "scores": scores}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        say(answer(json.loads(line)))
