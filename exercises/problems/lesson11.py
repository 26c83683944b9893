"""Problems on lesson 11: a whole simulation study."""

import math

import numpy as np
from scipy import stats

from montelab.problems import Choice, Number, Question, Written, problem
lazy from montelab import plots


@problem(minutes=6)
def mixing_and_treatment(rng):
    river_flow = int(rng.choice([80, 100, 120]))
    pipe_flow = int(rng.choice([10, 15, 20]))
    river_level = int(rng.integers(2, 6))
    pipe_level = int(rng.choice([50, 60, 80]))
    mixed_level = (river_flow * river_level + pipe_flow * pipe_level) / (river_flow + pipe_flow)
    limit = math.floor(river_level + 0.5 * (mixed_level - river_level))
    max_pipe_level = (limit * (river_flow + pipe_flow) - river_flow * river_level) / pipe_flow
    if limit <= river_level:
        return None
    return Question(
        """
        A river carries <<river_flow>> thousand cubic metres of water a day, with <<river_level>> mg/L of a pollutant. A pipe adds <<pipe_flow>>
        thousand cubic metres a day, with <<pipe_level>> mg/L. The two mix completely.
        """,
        Number(
            "Find the concentration just after mixing, in mg/L.",
            mixed_level,
            marks=2,
            solution=r"""
            It is the average weighted by the flows:
            $(<<river_flow>> \times <<river_level>> + <<pipe_flow>> \times <<pipe_level>>)/<<river_flow + pipe_flow>> = <<mixed_level>>$ mg/L.
            """,
            mistakes={
                "It divides by the river's flow alone.": (
                    mixed_level * (river_flow + pipe_flow) / river_flow
                )
            },
        ),
        Number(
            "What proportion of the pipe's pollutant must be removed to bring this down to <<limit>> mg/L? Give a decimal.",
            1 - max_pipe_level / pipe_level,
            marks=4,
            solution=r"""
            If the pipe has the concentration $c$, we need $<<river_flow * river_level>> + <<pipe_flow>>c = <<limit>> \times <<river_flow + pipe_flow>>$, so
            $c = <<max_pipe_level>>$. The proportion to remove is $1 - <<max_pipe_level>>/<<pipe_level>> = <<1 - max_pipe_level / pipe_level>>$.
            """,
            mistakes={
                "It acts as if the river's own pollutant were treated too.": 1 - limit / mixed_level
            },
        ),
        values=locals(),
    )


@problem(minutes=7)
def a_truncated_input(rng):
    mean = int(rng.choice([10, 20, 25]))
    low = round(mean * rng.choice([0.2, 0.4, 0.6]))
    high = mean * int(rng.integers(2, 4))
    u = round(rng.uniform(0.3, 0.9), 2)
    cdf_low = 1 - math.exp(-low / mean)
    cdf_high = 1 - math.exp(-high / mean)
    rescaled_u = cdf_low + u * (cdf_high - cdf_low)
    x = -mean * math.log(1 - rescaled_u)
    return Question(
        """
        A discharge is modelled by an exponential distribution with mean <<mean>>, truncated to the range from <<low>> to <<high>>.
        """,
        Number(
            "Use the inverse transform to find the draw for $U = <<u>>$.",
            x,
            marks=5,
            solution=r"""
            Before truncation the CDF is $F(x) = 1 - e^{-x/<<mean>>}$, so $F(<<low>>) = <<cdf_low>>$ and $F(<<high>>) = <<cdf_high>>$. We move
            $U$ into that range: $<<cdf_low>> + <<u>> \times <<cdf_high - cdf_low>> = <<rescaled_u>>$. The draw is
            $-<<mean>>\ln(1 - <<rescaled_u>>) = <<x>>$.
            """,
            mistakes={
                "It ignores the truncation.": -mean * math.log(1 - u),
                "It draws uniformly in the range.": low + u * (high - low),
            },
        ),
        Written(
            "A colleague draws an ordinary exponential, and replaces any value below <<low>> by <<low>>, and any above <<high>> by <<high>>. Why is that a different distribution?",
            marks=2,
            solution="""
            It puts a probability of <<cdf_low:.2f>> on the single value <<low>>, and some on <<high>> too (1 mark). The truncated distribution
            has a density, and shares the removed probability over the whole range in proportion (1 mark).
            """,
        ),
        values=locals(),
    )


@problem(minutes=5)
def plan_a_study(rng):
    k = int(rng.choice([2, 5, 10]))
    p = float(rng.choice([0.02, 0.05, 0.1]))
    half_width_percent = float(rng.choice([0.2, 0.25, 0.5]))
    z = round(stats.norm.isf(0.025 / k), 3)
    n = z**2 * p * (1 - p) / (half_width_percent / 100) ** 2
    return Question(
        """
        A study compares <<k>> alternatives. Each has a probability of about <<p>> of breaking a standard. These probabilities must all be
        estimated to within <<half_width_percent>> percentage points at the same time, with 95% confidence.

        | Tail probability $a$ | 0.025 | 0.0125 | 0.01 | 0.005 | 0.0025 |
        |---|---|---|---|---|---|
        | $z_a$ | 1.960 | 2.241 | 2.326 | 2.576 | 2.807 |
        """,
        Number(
            "How many replications of each alternative are needed?",
            float(math.ceil(round(n, 6))),
            marks=5,
            solution=r"""
            By Bonferroni's method each tail has the probability $0.05/(2 \times <<k>>) = <<0.025 / k>>$, so $z = <<z>>$. The target
            half-width is <<half_width_percent / 100>>. So $N = <<z>>^2 \times <<p>> \times <<1 - p>>/<<half_width_percent / 100>>^2 = <<n:.1f>>$,
            which we round up.
            """,
            mistakes={"It plans for one interval only.": n * (1.96 / z) ** 2},
        ),
        values=locals(),
    )


@problem(minutes=2)
def verification_or_validation(rng):
    case = int(rng.integers(3))
    code_checks = [
        "sets every input to a constant, and compares the program's output with a calculation by hand",
        "switches off all the pollution in the program, and checks that it then reports none",
    ]
    real_system_checks = [
        "compares the model's output with measurements that were taken in the real river",
        "asks the river's engineers whether the simulated summers resemble the real ones",
    ]
    input_changes = [
        "raises and lowers each input by a tenth, and sees whether the recommendation changes",
        "replaces a uniform input by a triangular one, and sees whether the same plan wins",
    ]
    activity = rng.choice([code_checks, real_system_checks, input_changes][case])
    options = ["Verification.", "Validation.", "Sensitivity analysis."]
    definitions = [
        "asks whether the code does what the model says",
        "asks whether the model describes the real system well enough",
        "asks whether the decision depends on the assumptions",
    ]
    return Question(
        "An analyst has a model of pollution in a river. She <<activity>>.",
        Choice(
            "What is this step called?",
            options[case],
            wrong={options[i]: f"That step {definitions[i]}." for i in range(3) if i != case},
            marks=1,
            solution="This step <<definitions[case]>>. A study needs all three, and none of them replaces another.",
        ),
        values=locals(),
    )


@problem(minutes=4)
def read_a_tornado_diagram(rng):
    input_names = [
        str(name) for name in rng.permutation(["flow", "temperature", "discharge", "decay rate"])
    ]
    limit = 5
    baseline = round(rng.uniform(2.8, 3.4), 1)
    crosses_limit = bool(rng.integers(2))
    highs = baseline + np.array([3.5 if crosses_limit else 1.2, 0.9, 0.5, 0.2]) * rng.uniform(
        0.9, 1.05, 4
    )
    lows = baseline - np.array([2.2, 0.9, 0.5, 0.2]) * rng.uniform(0.9, 1.05, 4)
    options = [
        f"The conclusion depends on the {input_names[0]}, which should be measured more carefully.",
        "The conclusion survives each of these changes, when they are made one at a time.",
    ]

    def draw_figure():
        ax = plots.axes("probability of breaking the standard (%)", height=2.6)
        ax.barh(input_names[::-1], (highs - lows)[::-1], 0.6, lows[::-1])
        ax.axvline(baseline, color=plots.TRUTH, label="inputs as assumed")
        ax.axvline(limit, color=plots.MISS, linestyle="--", label="the limit")
        ax.set_xlim(0, 8)
        return plots.legend(ax)

    return Question(
        """
        A plan is acceptable if its probability of breaking a standard is below <<limit>>%. A study estimates <<baseline>>%, with a negligible
        standard error, and concludes that the plan is acceptable. The tornado diagram shows the effect of changing each of four inputs over
        its plausible range.
        """,
        Choice(
            "What does the diagram show?",
            options[0 if crosses_limit else 1],
            wrong={
                options[
                    1 if crosses_limit else 0
                ]: "What matters is whether any bar crosses the limit.",
                "The conclusion survives any change of the inputs, including several changes at once.": (
                    "The diagram changes one input at a time, and only the inputs that it lists."
                ),
                "More replications are needed, since they would make the longest bar shorter.": (
                    "The bars show uncertainty about the inputs, which replications do not reduce."
                ),
            },
            marks=3,
            solution="""
            The longest bar belongs to the <<input_names[0]>>. It reaches <<highs[0]:.1f>>%, which is <<"above" if crosses_limit else "below">> the limit. No other
            bar comes nearer to breaking it.
            """,
        ),
        values=locals(),
        figure=draw_figure,
        alt="Four horizontal bars. The longest, for the <<input_names[0]>>, runs from <<lows[0]:.1f>>% to <<highs[0]:.1f>>%.",
    )


@problem(minutes=4)
def recommend_a_plan(rng):
    borderline_index = int(rng.integers(1, 3))
    costs = np.sort(rng.choice(np.arange(2, 20), 4, replace=False))
    risks = np.array([12, 8.5, 4.9, 3.5, 1.8, 0.6])[2 - borderline_index : 6 - borderline_index]
    risks = np.round(risks + rng.uniform(-0.1, 0.05, 4), 1)
    rows = "\n".join(
        f"{name}     {cost:3d}    {risk:4.1f} ± 0.3"
        for name, cost, risk in zip("PQRS", costs, risks, strict=True)
    )
    return Question(
        """
        An authority wants the cheapest plan that has been shown to have a risk below 5%. The output gives each plan's cost, and
        simultaneous 95% intervals for the risks, in percent.

        ```
        plan  cost   risk
        <<rows>>
        ```
        """,
        Number(
            "What is the cost of the plan that should be recommended on this evidence?",
            int(costs[borderline_index + 1]),
            marks=3,
            solution="""
            Plan <<"PQRS"[borderline_index]>> has an estimate below 5, but its interval reaches <<risks[borderline_index] + 0.3>>, so it has not been shown to meet
            the limit. The cheapest plan whose whole interval is below 5 is <<"PQRS"[borderline_index + 1]>>. A longer run could settle whether the
            cheaper plan is acceptable too.
            """,
            mistakes={
                "It looks at the estimates, and ignores their intervals.": costs[borderline_index]
            },
        ),
        values=locals(),
    )
