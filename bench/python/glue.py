"""Run the peers for the benchmark.

A script that ends in serve takes the name of a task, and answers each line of JSON with another:

- an input, with the value and the time of every call that the task offers for it;
- a call's number and a count, with the time of so many repeats of that call.
"""

from __future__ import annotations

import json
import os
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any
Calls = dict[str, Callable[[], Any]]


def seconds(call: Callable[[], Any], repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return time.perf_counter() - start


def answer(name: str, call: Callable[[], Any]) -> dict[str, Any]:
    try:
        start = time.perf_counter()
        value = np.asarray(call(), dtype=float).ravel()
        first = time.perf_counter() - start
    except (ArithmeticError, ValueError, RuntimeError) as error:  # a refusal is a result too
        return {"name": name, "failure": str(error).strip() or type(error).__name__}
    if not np.isfinite(value).all():
        return {"name": name, "failure": "not finite"}
    return {"name": name, "value": value.tolist(), "seconds": first}


def serve(*tasks: Callable[..., Calls]) -> None:
    warnings.simplefilter("ignore")
    task = {t.__name__: t for t in tasks}[sys.argv[1]]
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Fortran's complaints go to standard output
    calls: Calls = {}
    for line in sys.stdin:
        request = json.loads(line)
        reply: object
        if isinstance(request, dict):
            calls = task(**{key: np.array(x, dtype=float) if isinstance(x, list) else x for key, x in request.items()})
            reply = [answer(name, call) for name, call in calls.items()]
        else:
            reply = seconds(list(calls.values())[request[0]], request[1])
        print(json.dumps(reply), file=replies, flush=True)
