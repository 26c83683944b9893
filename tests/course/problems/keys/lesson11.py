"""Independent solutions to lesson 11's problems. See test_problems.py."""

import math

import numpy as np
from scipy import optimize, stats


def solve_mixing_and_treatment(v):
    def compute_concentration(removed):
        return np.average(
            [v.river_level, v.pipe_level * (1 - removed)], weights=[v.river_flow, v.pipe_flow]
        )

    return [
        compute_concentration(0),
        optimize.brentq(lambda removed: compute_concentration(removed) - v.limit, 0, 1),
    ]


def solve_mixing_and_treatment_with_rounding(v, round_step):
    return [round_step(v.mixed_level), 1 - round_step(round_step(v.max_pipe_level) / v.pipe_level)]


def solve_a_truncated_input(v):
    truncated = stats.truncexpon((v.high - v.low) / v.mean, loc=v.low, scale=v.mean)
    return [truncated.ppf(v.u), math.isclose(stats.expon.cdf(v.low, scale=v.mean), v.cdf_low)]


def solve_a_truncated_input_with_rounding(v, round_step):
    rescaled_u = round_step(
        round_step(v.cdf_low) + v.u * (round_step(v.cdf_high) - round_step(v.cdf_low))
    )
    return [-v.mean * round_step(math.log(1 - rescaled_u)), None]


def solve_plan_a_study(v):
    def compute_excess_error_rate(n):
        standard_error = stats.binom.std(1, v.p) / n**0.5
        return v.k * 2 * stats.norm.sf(v.half_width_percent / 100, scale=standard_error) - 0.05

    return [optimize.brentq(compute_excess_error_rate, 10, 1e7)]


def solve_plan_a_study_with_rounding(v, round_step):
    return [round_step(v.z**2) * round_step(v.p * (1 - v.p)) / (v.half_width_percent / 100) ** 2]


def solve_verification_or_validation(v):
    verification, validation, sensitivity_analysis = v.options
    activities = {
        verification: v.code_checks,
        validation: v.real_system_checks,
        sensitivity_analysis: v.input_changes,
    }
    return [option for option, examples in activities.items() if v.activity in examples]


def solve_read_a_tornado_diagram(v):
    sensitive, robust = v.options
    max_risk = max(bar.get_x() + bar.get_width() for bar in v.draw_figure().patches)
    return [sensitive if max_risk > v.limit else robust]


def solve_recommend_a_plan(v):
    rows = [row.split() for row in v.rows.splitlines()]
    return [min(int(cost) for _, cost, risk, _, h in rows if float(risk) + float(h) < 5)]
