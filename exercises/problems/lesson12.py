"""Problems on lesson 12: antithetic variates, control variates and conditional Monte Carlo."""

import math

import numpy as np

from montelab.problems import Choice, Number, Question, Written, problem
lazy from montelab import plots


@problem(minutes=8)
def antithetic_repair_times(rng):
    mean = int(rng.integers(3, 10))
    u = rng.choice(np.arange(3, 98), 3, replace=False) / 100
    outcomes = -mean * np.log(u)
    antithetic_outcomes = -mean * np.log(1 - u)
    pair_means = (outcomes + antithetic_outcomes) / 2
    estimate = pair_means.mean()
    s = pair_means.std(ddof=1)
    if s < 0.2 * mean:
        return None
    standard_error = s / math.sqrt(3)
    return Question(
        r"""
        A model makes a repair time, in hours, from a uniform draw by $g(U) = -<<mean>>\ln U$. Use
        antithetic variates to estimate the mean repair time from the three independent draws <<u>>.
        """,
        Number(
            "Find the estimate.",
            estimate,
            marks=3,
            solution="""
            Each draw is used twice, as $U$ and as $1 - U$.

            | $U$ | $g(U)$ | $g(1 - U)$ | Average of the pair |
            |---|---|---|---|
            | <<u[0]>> | <<outcomes[0]>> | <<antithetic_outcomes[0]>> | <<pair_means[0]>> |
            | <<u[1]>> | <<outcomes[1]>> | <<antithetic_outcomes[1]>> | <<pair_means[1]>> |
            | <<u[2]>> | <<outcomes[2]>> | <<antithetic_outcomes[2]>> | <<pair_means[2]>> |

            The estimate is the mean of the last column, which is <<estimate>> hours.
            """,
            mistakes={
                "It leaves out the second outcome of each pair.": outcomes.mean(),
                "It adds the two outcomes of a pair, and does not halve the sum.": 2 * estimate,
            },
        ),
        Number(
            "Find its estimated standard error.",
            standard_error,
            marks=4,
            solution=r"""
            One pair is one replication, so the sample consists of the three averages. Their
            deviations from their mean are $<<pair_means - estimate>>$, and the squares of these add up to
            <<2 * s**2>>. So $s = \sqrt{<<2 * s**2>>/2} = <<s>>$, and the standard error is
            $s/\sqrt3 = <<standard_error>>$ hours.
            """,
            mistakes={
                "It treats the six outcomes as independent.": (
                    np.std([outcomes, antithetic_outcomes], ddof=1) / math.sqrt(6)
                ),
                r"It uses the three averages, but divides $s$ by $\sqrt6$.": s / math.sqrt(6),
            },
        ),
        values=locals(),
    )


@problem(minutes=9)
def antithetic_indicator(rng):
    p = int(rng.integers(15, 43)) / 100
    rho = -p / (1 - p)
    gain = 1 / (1 + rho)
    return Question(
        r"""
        A model says that a flight is delayed if a uniform draw $U$ is below $p = <<p>>$. Let $Y$ be
        the indicator of a delay, and let $Y'$ be the same indicator with $1 - U$ in place of $U$.
        """,
        Number(
            "Find the correlation between $Y$ and $Y'$.",
            rho,
            marks=4,
            solution=r"""
            We have $Y = 1$ if $U \lt <<p>>$, and $Y' = 1$ if $U \gt <<1 - p>>$. These cannot both happen, so
            $E[YY'] = 0$, and the covariance is $0 - p^2 = <<-p**2>>$. Each indicator has the variance
            $p(1 - p) = <<p * (1 - p)>>$. Therefore $\rho = <<-p**2>>/<<p * (1 - p)>> = <<rho>>$.
            """,
            mistakes={
                "It gives the covariance.": -(p**2),
                "It gives the correlation between $U$ and $1 - U$.": -1,
            },
        ),
        Number(
            "Find the gain from antithetic variates, if the cost is the number of evaluations of the indicator.",
            gain,
            marks=2,
            solution=r"""
            The average of a pair has the variance $\sigma^2(1 + \rho)/2$, and the average of two
            independent outcomes has the variance $\sigma^2/2$. They cost the same, so the gain is
            $1/(1 + \rho) = 1/<<1 + rho>> = <<gain>>$.
            """,
            mistakes={
                "It forgets that a pair costs two evaluations.": 2 * gain,
                "It uses the formula for a control variate.": 1 / (1 - rho**2),
            },
        ),
        Written(
            r"""
            Derive a formula for the gain in terms of $p$, for any $p \lt 1/2$. Is the method useful for a
            rare event?
            """,
            marks=3,
            solution=r"""
            For any $p \lt 1/2$, the two indicators cannot both be 1, so
            $\rho = -p^2/(p(1 - p)) = -p/(1 - p)$ (1 mark). Then $1 + \rho = (1 - 2p)/(1 - p)$, and the
            gain is its reciprocal, $(1 - p)/(1 - 2p)$ (1 mark). The gain tends to 1 as $p$ tends to 0, so the
            method gives almost no help with a rare event (1 mark).
            """,
        ),
        values=locals(),
    )


@problem(minutes=8)
def controlled_waiting_time(rng):
    n = int(rng.choice([200, 400, 500]))
    control_mean = int(rng.integers(4, 8))
    x_bar = round(control_mean + float(rng.choice([-0.15, -0.12, 0.12, 0.15])), 2)
    y_bar = int(rng.integers(90, 140)) / 10
    var_x = float(rng.choice([1.5, 2, 2.5]))
    var_y = int(rng.integers(30, 70))
    covariance = int(rng.integers(50, 110)) / 10
    rho_squared = covariance**2 / (var_x * var_y)
    if not 0.55 < rho_squared < 0.85:
        return None
    b = covariance / var_x
    estimate = y_bar - b * (x_bar - control_mean)
    variance = var_y - covariance**2 / var_x
    half_width = 1.96 * math.sqrt(variance / n)
    return Question(
        """
        A clinic is simulated for <<n>> independent days. The outcome $Y$ is the day's average waiting
        time. The control variate $X$ is the day's average consultation time, whose true mean is
        exactly <<control_mean>>. All times are in minutes, and the sample covariance of $X$ and $Y$ is
        <<covariance>>.

        | | Sample mean | Sample variance |
        |---|---|---|
        | $X$ | <<x_bar>> | <<var_x>> |
        | $Y$ | <<y_bar>> | <<var_y>> |
        """,
        Number(
            "Estimate the best coefficient for the control.",
            b,
            marks=2,
            solution=r"""
            It is the sample covariance divided by the sample variance of the control:
            $\hat b = <<covariance>>/<<var_x>> = <<b>>$.
            """,
            mistakes={"It divides by the variance of the outcome.": covariance / var_y},
        ),
        Number(
            "Find the controlled estimate of the mean waiting time.",
            estimate,
            marks=2,
            solution=r"""
            It is $\bar Y_n - \hat b\,(\bar X_n - \mu_X) = <<y_bar>> - <<b>> \times (<<x_bar>> - <<control_mean>>) = <<estimate>>$
            minutes. The simulated consultations were too <<"long" if x_bar > control_mean else "short">>, so the
            control <<"lowers" if x_bar > control_mean else "raises">> the estimate.
            """,
            mistakes={"It makes the correction in the wrong direction.": 2 * y_bar - estimate},
        ),
        Number(
            "Find the half-width of its 95% confidence interval. Use the critical value 1.96.",
            half_width,
            marks=4,
            solution=r"""
            The squared sample correlation is $<<covariance>>^2/(<<var_x>> \times <<var_y>>) = <<rho_squared>>$. So
            the controlled outcomes have the sample variance $(1 - <<rho_squared>>) \times <<var_y>> = <<variance>>$.
            The half-width is $1.96\sqrt{<<variance>>/<<n>>} = <<half_width>>$ minutes. Without the control,
            it would be <<1.96 * (var_y / n) ** 0.5>>.
            """,
            mistakes={
                "It uses the variance of the plain outcomes.": 1.96 * math.sqrt(var_y / n),
                r"It multiplies the standard deviation by $1 - \rho^2$, and not the variance.": (
                    half_width * math.sqrt(1 - rho_squared)
                ),
            },
        ),
        values=locals(),
    )


@problem(minutes=11)
def conditioning_on_the_trip(rng):
    mean_life = int(rng.integers(2, 7))
    ratio = int(rng.integers(3, 6))  # At 2, the mean square equals the indicator's variance.
    max_trip = mean_life * ratio
    cost_ratio = float(rng.choice([1.2, 1.4, 1.5, 1.8]))
    p = (1 - math.exp(-ratio)) / ratio
    mean_square = (1 - math.exp(-2 * ratio)) / (2 * ratio)
    variance = mean_square - p**2
    plain_variance = p * (1 - p)
    gain = plain_variance / (variance * cost_ratio)
    return Question(
        r"""
        The length $X$ of a trip is uniform between 0 and <<max_trip>> hours. The life $T$ of a battery
        is exponential with mean <<mean_life>> hours, and is independent of $X$. Plain Monte Carlo estimates
        $p = P(T \gt X)$ by averaging the indicator $Y$ of that event. Conditional Monte Carlo draws
        only $X$, and uses the outcome $E[Y \mid X]$.
        """,
        Number(
            r"Write $E[Y \mid X]$ as a function of $X$, and use it to find $p$, as a decimal.",
            p,
            marks=4,
            solution=r"""
            Given $X$, the battery lasts with probability $E[Y \mid X] = e^{-X/<<mean_life>>}$. By the law of total
            expectation,

            $$p = \frac{1}{<<max_trip>>}\int_0^{<<max_trip>>} e^{-x/<<mean_life>>}\,dx = \frac{1 - e^{-<<ratio>>}}{<<ratio>>} = <<p>>.$$
            """,
            mistakes={
                "It replaces the length of the trip by its mean.": math.exp(-ratio / 2),
                "It is the probability that the battery fails.": 1 - p,
            },
        ),
        Number(
            r"Find the variance of $E[Y \mid X]$.",
            variance,
            marks=3,
            solution=r"""
            The mean of its square is

            $$\frac{1}{<<max_trip>>}\int_0^{<<max_trip>>} e^{-2x/<<mean_life>>}\,dx = \frac{1 - e^{-<<2 * ratio>>}}{<<2 * ratio>>} = <<mean_square>>.$$

            So its variance is $<<mean_square>> - <<p>>^2 = <<variance>>$.
            """,
            mistakes={
                "It does not subtract the square of the mean.": mean_square,
                "It gives the variance of the indicator.": plain_variance,
            },
        ),
        Number(
            "A conditional replication takes <<cost_ratio>> times as long as a plain one. Find the gain.",
            gain,
            marks=3,
            solution=r"""
            The indicator has the variance $p(1 - p) = <<plain_variance>>$. The gain is
            $\sigma_0^2c_0/(\sigma_1^2c_1) = <<plain_variance>>/(<<variance>> \times <<cost_ratio>>) = <<gain>>$. This is above 1,
            so conditioning is worth its extra cost.
            """,
            mistakes={
                "It ignores the cost.": gain * cost_ratio,
                "It multiplies by the extra cost, and should divide by it.": gain * cost_ratio**2,
            },
        ),
        values=locals(),
    )


@problem(minutes=2)
def choosing_a_control(rng):
    strong_rho = int(rng.integers(75, 89)) / 100
    weak_rho = int(rng.integers(45, 65)) / 100
    max_rho = int(rng.integers(92, 98)) / 100
    negative, positive, unknown, zero = (str(name) for name in rng.permutation(list("PQRS")))
    exact_mean = "known exactly"
    controls = {
        negative: (-strong_rho, exact_mean),
        positive: (weak_rho, exact_mean),
        unknown: (max_rho, "estimated by its sample mean in this run"),
        zero: (0, exact_mean),
    }
    rows = "\n".join(
        f"| ${name}$ | ${rho}$ | {mean} |" for name, (rho, mean) in sorted(controls.items())
    )
    return Question(
        """
        A model records four quantities besides its outcome, at no extra cost. You will use one of
        them as a control variate, with its best coefficient.

        | Quantity | Correlation with the outcome | Its true mean is |
        |---|---|---|
        <<rows>>
        """,
        Choice(
            "Which gives the most precise estimator of the outcome's true mean?",
            "The quantity $<<negative>>$.",
            wrong={
                "The quantity $<<positive>>$.": "A positive correlation is no advantage. Its gain is only <<1 / (1 - weak_rho**2)>>.",
                "The quantity $<<unknown>>$.": r"With its own sample mean in place of $\mu_X$, the correction is exactly zero.",
                "The quantity $<<zero>>$.": "An uncorrelated control has the best coefficient 0, and changes nothing.",
            },
            marks=2,
            solution=r"""
            A control needs a known mean, and its gain is then $1/(1 - \rho^2)$, whatever the sign of $\rho$.
            The largest such gain is $1/(1 - <<strong_rho>>^2) = <<1 / (1 - strong_rho**2)>>$.
            """,
        ),
        values=locals(),
    )


@problem(minutes=3)
def read_the_shape_of_a_model(rng):
    case = int(rng.integers(3))
    low = int(rng.integers(2, 10))
    span = int(rng.integers(10, 30))
    u = np.linspace(0, 1, 201)
    shape = [u, u**3, np.sin(np.pi * u)][case]
    if rng.random() < 0.5:
        shape = 1 - shape
    g = low + span * shape
    options = [
        "It is zero, so that one pair gives the true mean.",
        "It is smaller than with plain Monte Carlo, but not zero.",
        "It is twice as large as with plain Monte Carlo.",
    ]
    evidence = [
        "a sloping straight line",
        "monotone and curved",
        "symmetric about u = 0.5",
    ]
    reasons = [
        r"The sum $g(U) + g(1 - U)$ is then constant, and $\rho = -1$.",
        r"A high outcome is paired with a low one, so $\rho$ is negative. But the average of a pair still varies, so $\rho$ is above $-1$.",
        r"Then $g(1 - U) = g(U)$, so the second evaluation repeats the first, and $\rho = 1$.",
    ]

    def draw_figure():
        ax = plots.axes("uniform draw, u", "cost, g(u), in euros", height=2.6)
        ax.plot(u, g, color=plots.ESTIMATE)
        return ax

    return Question(
        """
        The figure shows how a cost depends on one uniform draw. The cost lies between <<low>> and
        <<low + span>> euros. We estimate its mean by antithetic variates, and compare this with plain
        Monte Carlo that has the same number of evaluations of $g$.
        """,
        Choice(
            "What is true of the variance of the antithetic estimator?",
            options[case],
            wrong={
                **{
                    options[i]: f"That would hold if the graph were {evidence[i]}."
                    for i in range(3)
                    if i != case
                },
                "It is exactly the same as with plain Monte Carlo.": "That would hold if the two outcomes of a pair were uncorrelated.",
            },
            marks=2,
            solution=r"""
            Pairing multiplies the variance by $1 + \rho$, where $\rho$ is the correlation within a pair.
            This graph is <<evidence[case]>>. <<reasons[case]>>
            """,
        ),
        values=locals(),
        figure=draw_figure,
        alt="The cost g(u) for u from 0 to 1. The graph is <<evidence[case]>>.",
    )
