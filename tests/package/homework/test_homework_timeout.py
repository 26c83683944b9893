"""Timeouts, and the reduced sample sizes for slow answers."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from montelab.homework import Formula, Sampler, Unbiased, _random_exercise, check
from montelab.homework._result import Diagnosis

DOUBLE = Formula("double", lambda x: 2 * x, cases=[1])


def loop_forever(x):
    while True:
        x += 1


def loop_and_catch_exceptions(x):
    while True:
        try:
            loop_forever(x)
        except Exception:
            x = 0


@pytest.mark.parametrize(
    "answer", [loop_forever, loop_and_catch_exceptions, lambda x: (loop_forever(x) for _ in "a")]
)
def test_infinite_loop_times_out_and_leaks_no_thread(answer):
    thread_count = threading.active_count()
    result = check(DOUBLE, answer, seconds=0.6)
    assert result.code == "stopped" and "0.1" in result.hint  # the timeout of one call
    assert check(DOUBLE, lambda x: x + x).passed
    assert threading.active_count() <= thread_count


def test_timeout_and_progress_message_work_in_a_worker_thread(capsys):
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(check, DOUBLE, loop_forever, seconds=1.2).result()
    assert result.code == "stopped" and "0.2" in result.hint
    assert "".join(capsys.readouterr()).count("double:") == 1


def test_timeout_counts_cpu_time_not_wall_time(monkeypatch):
    monkeypatch.setattr(time, "process_time", lambda: 0.0)
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    clock = [0.0]

    def double_after_wall_delay(x):
        clock[0] += 100  # Ten times the timeout of one call.
        time.sleep(0.15)
        return 2 * x

    assert check(DOUBLE, double_after_wall_delay).passed


def add_overhead(draw):
    return lambda rng, *case: [sum(1 for _ in range(200)), draw(rng, *case)][1]


def test_slow_sampler_is_tested_on_a_smaller_sample(monkeypatch):
    monkeypatch.setattr(_random_exercise, "LINE_BUDGET", 100_000)
    sizes, uniform = [], Sampler("uniform", lambda rng, n: rng.random(n))

    def sample_slowly(rng, n, power=1):
        sizes.append(n)
        return [add_overhead(lambda rng: rng.random())(rng) ** power for _ in range(n)]

    assert check(uniform, sample_slowly).passed and max(sizes) == 1000
    assert not check(uniform, lambda rng, n: sample_slowly(rng, n, 2)).passed


def test_slow_estimator_gets_fewer_runs_unless_it_appears_wrong(monkeypatch):
    monkeypatch.setattr(_random_exercise, "LINE_BUDGET", 1000)
    runs, zero = [], Unbiased("zero", lambda: 0, sd=lambda: 1)
    assert check(zero, add_overhead(lambda rng: runs.append(1) or np.sign(rng.normal()))).passed
    assert len(runs) == 5
    assert check(zero, add_overhead(lambda rng: rng.normal(3))).diagnosis == Diagnosis.TOO_LARGE
