import itertools
import math

import numpy as np
from scipy import stats

import montelab as mc
from montelab.homework._result import Diagnosis


def summarize_profits(profits, bad_day=5, loss=np.less):
    loss_rate = sum(loss(profits, 0)) / len(profits)
    return {"loss": loss_rate, "mean": np.mean(profits), "bad day": np.percentile(profits, bad_day)}


def build_farm_diagram(
    observes="forecast", resale=20, high_price_rate=0.25, error=lambda rng, n: rng.random(n) - 0.5
):
    diagram = mc.InfluenceDiagram()
    diagram.chance(lambda rng, n: 20 + 60 * rng.random(n), name="forecast")
    diagram.chance(error, name="error")
    diagram.calculated(lambda forecast, error: forecast * (1 + error), name="output")
    diagram.chance(lambda rng, n: 100 + 160 * rng.binomial(1, high_price_rate, n), name="spot")
    diagram.decision("bid", observes=observes)

    def compute_profit(bid, output, spot):
        return 50 * bid + (output - bid) * np.where(output > bid, resale, spot)

    diagram.value(compute_profit, name="profit")
    return diagram


def make_test_verdict(test):
    def compute_verdict(x, y):
        result = test(x, y)
        return (
            "undecided" if result.pvalue > 0.05 else ["second", "first"][int(result.statistic > 0)]
        )

    return compute_verdict


def make_margin_verdict(margin):
    def compute_verdict(x, y):
        difference = mc.mean_ci(x - y)
        if abs(difference.value) < margin(x - y):
            return "undecided"
        return "first" if difference.value > 0 else "second"

    return compute_verdict


def plan_size_from_profit_sd(pilot, half_width):
    pairs = len(pilot) * (len(pilot) - 1) / 2
    sd = max(stats.tstd(x) for x in pilot.values())
    return mc.sample_size(sd, half_width, confidence=1 - 0.05 / pairs)


def make_planner(intervals, pairs=lambda xs: itertools.product(xs, repeat=2)):
    def plan_sample_size(pilot, half_width):
        sd = max(np.std(x - y, ddof=1) for x, y in pairs(list(pilot.values())))
        return mc.sample_size(sd, half_width, confidence=1 - 0.05 / intervals(len(pilot)))

    return plan_sample_size


WRONG = {
    "risk-summary": [
        (lambda x: summarize_profits(x, loss=np.less_equal), 0),  # zero as a loss
        (lambda x: summarize_profits(x, bad_day=0.05), 2),  # percentile 0.05
        (lambda x: {**summarize_profits(x), "loss": len(x[x < 0])}, 3),  # count, not rate
    ],
    "wind-farm": [
        (
            lambda: build_farm_diagram(observes=["forecast", "spot"]),
            "observes_spot",
            "forecast, spot",
        ),
        (lambda: build_farm_diagram(observes=[]), "observes_nothing"),
        (lambda: build_farm_diagram(resale=0), 6),  # no resale
        (lambda: build_farm_diagram(high_price_rate=0.75), 1),  # probabilities swapped
        (lambda: build_farm_diagram(high_price_rate=0.5), 2),  # equal probabilities
        (
            lambda: build_farm_diagram(error=lambda rng, n: np.full(n, rng.random() - 0.5)),
            "shared_error",
        ),
        (lambda: None, "no_diagram", "None"),
        (mc.InfluenceDiagram, "no_decision", "`bid`"),
    ],
    "cautious-bid": [
        (lambda fs: [0 if f <= 30 else min(0.8 * f, 50) for f in fs], 0),  # threshold
        (lambda fs: [0 if f < 30 else 0.8 * min(f, 50) for f in fs], 1),  # cap before scaling
        (np.vectorize(lambda f: 0 if f < 30 else min(0.8 * f, 50)), Diagnosis.TRUNCATED),
    ],
    "paired-verdict": [
        (make_test_verdict(stats.ttest_ind), 1),  # unpaired
        (lambda x, y: "first" if sum(x) > sum(y) else "second", 2),  # sign only
        (make_margin_verdict(stats.sem), 4),  # one standard error
        (make_margin_verdict(lambda d: 1.645 * stats.sem(d)), 4),  # one tail
        # alpha halved
        (make_margin_verdict(lambda d: stats.norm.isf(0.025 / 2) * stats.sem(d)), 5),
        (make_margin_verdict(lambda d: 3 * stats.sem(d)), 5),  # 3 standard errors
        (make_margin_verdict(lambda d: 1.96 * d.std()), 3),  # sd for standard error
    ],
    "runs-to-compare": [
        (make_planner(lambda k: 1), 0),  # no Bonferroni
        (make_planner(lambda k: k), 1),  # k intervals
        (make_planner(lambda k: k * (k - 1)), 6),  # ordered pairs
        (make_planner(lambda k: 6), 10),  # fixed 6
        (make_planner(lambda k: math.comb(k, 2), itertools.pairwise), 7),  # adjacent pairs
        # pairs with the first
        (make_planner(lambda k: math.comb(k, 2), lambda xs: [(xs[0], x) for x in xs]), 8),
        (make_planner(lambda k: math.comb(k, 2) / 2), 9),  # one tail
        (plan_size_from_profit_sd, 4),  # sd of profits
    ],
    "best-share": [
        ((0.75, 2497), 0),  # perfect information
        ((0.95, 682), 7),  # last value tried
        ((0.55, 684), 6),  # last value tried
        ((0.85, 592), 5),  # too high
        ((0.65, 594), 4),  # too low
        ((563, 0.75), 2),  # reversed
    ],
}

RIGHT = {
    "risk-summary": [summarize_profits],
    "wind-farm": [build_farm_diagram, build_farm_diagram()],
    "cautious-bid": [lambda fs: [0 if f < 30 else min(f * 4 / 5, 50) for f in fs]],
    "paired-verdict": [
        make_test_verdict(stats.ttest_rel),
        make_margin_verdict(lambda d: 1.96 * d.std() / len(d) ** 0.5),
    ],
    "runs-to-compare": [make_planner(lambda k: k * (k - 1) / 2)],
    "best-share": [(0.75, 562.5), [0.75, 570]],
}
