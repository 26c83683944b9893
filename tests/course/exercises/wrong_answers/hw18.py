import numpy as np

import montelab as mc


def compute_effective_size(path, lags, first=1, times=2):
    sums = np.correlate(path - path.mean(), path - path.mean(), "full")[len(path) - 1 :]
    tau = 1 + times * sums[first : lags + 1].sum() / sums[0]
    return tau, len(path) / tau


def compute_interleaved_batch_ci(path, warm_up, batches):
    return mc.mean_ci([path[warm_up + i :: batches].mean() for i in range(batches)])


def compute_batch_ci(path, warm_up, batches, method="t"):
    return mc.mean_ci([part.mean() for part in np.split(path[warm_up:], batches)], method=method)


def simulate_inventory(demands, low, high, lead=3):
    stock, countdown, order_size, costs = high, 0, 0, []
    for demand in demands:
        countdown -= 1
        stock += (order_size if countdown == 0 else 0) - demand
        costs.append(stock if stock >= 0 else -20 * stock)
        stock = max(stock, 0)
        if stock <= low and countdown <= 0:
            countdown, order_size = lead, high - stock
            costs[-1] += 50
    return costs


def simulate_battery(rng, n, capacity, days, warm_up, memory=True):
    panels, charge, total = np.full(n, 6), np.full(n, capacity), np.zeros(n)
    for day in range(1, days + 1):
        yesterday = panels if memory else 6
        panels = np.where(rng.random(n) < 0.2, 7 - yesterday, yesterday)
        charge = np.minimum(charge + panels - 2 - 4 * rng.random(n), capacity)
        if day > warm_up:
            total -= np.minimum(charge, 0)
        charge[charge < 0] = 0
    return total / (days - warm_up)


def make_cycle_estimator(interval, complete=True):
    def estimate_mean_cost(states, costs, home):
        number = np.cumsum(states == home)
        keep = slice(1, -1 if complete else None)
        result = interval(np.bincount(number, costs)[keep], np.bincount(number)[keep])
        return result.value, result.standard_error

    return estimate_mean_cost


WRONG = {
    "no-claims": [
        ([0.7619, 0.1905, 0.04762, 557.1], 1),  # probabilities swapped
        ([0.3333, 0.3333, 0.3333, 450], 2),  # transposed
    ],
    "path-worth": [
        (lambda path, lags: compute_effective_size(path, lags, times=1), 0),  # not doubled
        (lambda path, lags: compute_effective_size(path, lags, first=0), 1),  # includes lag 0
        (lambda path, lags: compute_effective_size(path, lags - 1, first=0), 3),  # shifted lags
        (lambda path, lags: compute_effective_size(path, lags - 1), 2),  # omits the last lag
    ],
    "steady-interval": [
        (compute_interleaved_batch_ci, 1),  # interleaved
        (lambda *case: compute_batch_ci(*case, method="z"), 5),  # z
    ],
    "tyre-stock": [
        (lambda *case: simulate_inventory(*case, lead=4), 5),  # lead time + 1
        # strict threshold
        (lambda demands, low, high: simulate_inventory(demands, low - 1, high), 3, "`low`"),
    ],
    "solar-battery": [
        # includes the warm-up
        (lambda rng, n, c, days, warm_up: simulate_battery(rng, n, c, days, 0), 0),
        # skips the warm-up
        (lambda rng, n, c, days, warm_up: simulate_battery(rng, n, c, days - warm_up, 0), 1),
        (lambda *case: simulate_battery(*case, memory=False), 4),  # independent weather
        # warm-up off by one
        (lambda rng, n, c, days, warm_up: simulate_battery(rng, n, c, days, warm_up - 1), 7),
    ],
    "cycle-estimate": [
        # mean of ratios
        (make_cycle_estimator(lambda totals, counts: mc.mean_ci(totals / counts)), 0),
        (make_cycle_estimator(mc.ratio_ci, complete=False), 2),  # incomplete cycle
    ],
}

RIGHT = {
    "no-claims": [[0.04762, 0.1905, 0.7619, 342.9]],
    "path-worth": [compute_effective_size],
    "steady-interval": [
        compute_batch_ci,
        lambda path, warm_up, batches: mc.batch_means_ci(path[warm_up:], batches=batches),
    ],
    "tyre-stock": [simulate_inventory],
    "solar-battery": [simulate_battery],
    "cycle-estimate": [make_cycle_estimator(mc.ratio_ci)],
}
