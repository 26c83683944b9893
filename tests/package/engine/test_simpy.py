"""SimPy models support seeds, workers and common random numbers."""

import numpy as np
import pytest
import simpy

import montelab as mc


def create_queue_model(mean_service, server_count=1, customer_count=30, spawn=True):
    """A model of the mean wait of the first customers in an M/M/c queue with arrival rate 1."""

    def simulate_mean_wait(rng):
        arrival_rng, service_rng = rng.spawn(2) if spawn else (rng, rng)
        env, waits = simpy.Environment(), []
        server_pool = simpy.Resource(env, capacity=server_count)

        def serve_customer():
            arrival = env.now
            with server_pool.request() as request:
                yield request
                waits.append(env.now - arrival)
                yield env.timeout(service_rng.exponential(mean_service))

        def generate_arrivals():
            for _ in range(customer_count):
                yield env.timeout(arrival_rng.exponential())
                env.process(serve_customer())

        env.process(generate_arrivals())
        env.run()
        return np.mean(waits)

    return mc.per_trial(simulate_mean_wait)


def test_mean_wait_of_two_customers_matches_theory():
    # With mean service time m, the second customer finds the server busy with probability
    # m/(1 + m), and then waits m on average.
    assert 2 * (2 / 3) / 2 in mc.estimate(
        create_queue_model(2, customer_count=2), 2000, confidence=0.999, rng=1
    )


def test_two_workers_give_bitwise_identical_results():
    serial, parallel = (
        mc.simulate(create_queue_model(0.8), 80, block=20, rng=1, workers=k) for k in (1, 2)
    )
    assert np.array_equal(serial, parallel) and np.unique(serial).size == 80

    models = {"one": create_queue_model(0.8), "two": create_queue_model(1.6, server_count=2)}
    serial, parallel = (mc.compare(models, 80, block=20, rng=1, workers=k) for k in (1, 2))
    assert serial == parallel


@pytest.mark.parametrize(
    "other",
    [create_queue_model(0.75), create_queue_model(1.6, server_count=2)],
    ids=["faster", "two servers"],
)
def test_common_random_numbers_stay_synchronized(other):
    paired, independent = (
        mc.compare(
            {"old": create_queue_model(0.8), "new": other}, 200, block=50, common=common, rng=2
        )
        for common in (True, False)
    )
    paired_difference, independent_difference = (
        paired.differences["old", "new"],
        independent.differences["old", "new"],
    )
    assert paired_difference.half_width < independent_difference.half_width / 4
    assert paired_difference.low > 0


def test_spawned_generators_keep_common_random_numbers_synchronized():
    def compute_width_ratio(spawn):
        models = {
            "old": create_queue_model(0.8, spawn=spawn),
            "new": create_queue_model(0.75, spawn=spawn),
        }
        paired, independent = (
            mc.compare(models, 200, common=common, rng=1).differences["old", "new"]
            for common in (True, False)
        )
        return independent.half_width / paired.half_width

    assert compute_width_ratio(spawn=False) < 2
    assert compute_width_ratio(spawn=True) > 5
