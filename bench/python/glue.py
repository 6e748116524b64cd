"""Time the peers on the benchmark's inputs.

A script that ends in serve takes the name of a task, the seconds to spend on timing each call, and a
file for the answers. It reads a JSON list of inputs, and for each answers with the value and the time
of every call that the task offers.
"""

from __future__ import annotations

import json
import math
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any
Calls = dict[str, Callable[[], Any]]

# The rule of timing.go, in seconds.
BATCH, LONG = 0.05, 1.0


def seconds(call: Callable[[], Any], first: float, budget: float) -> float:
    repeats, best, spent = max(1, int(BATCH / first)), math.inf, 0.0
    while spent < budget and first < LONG:
        start = time.perf_counter()
        for _ in range(repeats):
            call()
        took = time.perf_counter() - start
        best, spent = min(best, took / repeats), spent + took
        repeats = max(1, int(BATCH / best))
    return min(best, first)


def answer(name: str, call: Callable[[], Any], budget: float) -> dict[str, Any]:
    try:
        start = time.perf_counter()
        value = np.asarray(call(), dtype=float).ravel()
        first = time.perf_counter() - start
    except (ArithmeticError, ValueError, RuntimeError) as error:  # a refusal is a result too
        return {"name": name, "failure": str(error).strip() or type(error).__name__}
    if not np.isfinite(value).all():
        return {"name": name, "failure": "not finite"}
    return {"name": name, "value": value.tolist(), "seconds": seconds(call, first, budget)}


def serve(*tasks: Callable[..., Calls]) -> None:
    warnings.simplefilter("ignore")
    task = {t.__name__: t for t in tasks}[sys.argv[1]]
    answers = []
    for given in json.load(sys.stdin):
        calls = task(**{key: np.array(x, dtype=float) if isinstance(x, list) else x for key, x in given.items()})
        answers.append([answer(name, call, float(sys.argv[2])) for name, call in calls.items()])
    with open(sys.argv[3], "w") as file:  # Fortran's complaints go to standard output
        json.dump(answers, file)
