"""The peers for histograms, distance matrices and images."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Request = dict[str, Any]


def photographs() -> Array:
    """scikit-image's cameraman (CC0) and astronaut (public domain), in grey at 256 x 256."""
    from skimage import color, data, transform

    images = [data.camera() / 255, color.rgb2gray(data.astronaut())]
    small = [transform.resize(image, (256, 256), anti_aliasing=True) for image in images]
    return np.array([image / image.sum() for image in small])


def regression(request: Request) -> Callable[[], Array]:
    from scipy.optimize import isotonic_regression

    x, curves, queries = (np.array(request[key]) for key in ("covariates", "curves", "queries"))

    def work() -> Array:
        slope = (x - x.mean()) @ curves / (len(x) * x.var())
        sums = curves.mean(axis=0) + np.outer(queries - x.mean(), slope)
        return np.array([isotonic_regression(row).x for row in sums])

    return work


def matrix(request: Request) -> Callable[[], Array]:
    import ot

    clouds = [
        (np.array(one["points"]).reshape(-1, 2), np.array(one["masses"]))
        for one in request["clouds"]
    ]

    def work() -> Array:
        costs = [
            ot.emd2(a, b, ot.dist(x, y))
            for i, (x, a) in enumerate(clouds)
            for y, b in clouds[i + 1 :]
        ]
        return np.sqrt(costs)

    return work


def convolutional(request: Request) -> Callable[[], Array]:
    import ot

    images = photographs()
    return lambda: ot.bregman.convolutional_barycenter2d_debiased(images, request["reg"])


JOBS: dict[str, Callable[[Request], Callable[[], Array]]] = {
    "photographs": lambda _: photographs,
    "regression": regression,
    "matrix": matrix,
    "convolutional": convolutional,
}
