import dataclasses
import math
import re

import pytest

import montelab as mc


def create_estimate(value, low, high, confidence=0.95, warnings=()):
    return mc.Estimate(value, low, high, None, 1000, confidence, "t", warnings)


def extract_values(text):
    """The numbers in `text` as they are printed, and any ± between them."""
    return re.findall(r"-?\d(?:[\d,.e+-]*\d)?|\binf\b|±", text)


@pytest.mark.parametrize(
    "value, below, above, expected",
    [
        (4.714921, 0.032936, 0.032936, "4.715 ± 0.033"),
        (4.714921, 0.09996, 0.09996, "4.71 ± 0.10"),
        (123456.7, 2345.6, 2345.6, "123,500 ± 2,300"),
        (-0.0001, 0.5, 0.5, "0.00 ± 0.50"),
        (1.23456e-20, 3.21e-23, 3.21e-23, "1.2346e-20 ± 3.2e-23"),
        (0.197, 0.00174, 0.00178, "0.1970 ± 0.0018"),
        (5, 0, 0, "5 ± 0"),
        (0.0431, 0.0121, 0.0164, "0.043 0.031 0.059"),
        (3.14159, 1.2, math.inf, "3.1 1.9 inf"),
        (3.5, 0, math.inf, "3.5 3.5 inf"),
    ],
)
def test_value_is_rounded_to_two_significant_digits_of_the_half_width(
    value, below, above, expected
):
    estimate = create_estimate(value, value - below, value + above)
    assert extract_values(str(estimate)) == [*expected.split(), "95", "1,000"]
    (emphasized,) = re.findall("<strong>(.*)</strong>", estimate._repr_html_())
    assert extract_values(emphasized) == expected.split()


def test_high_confidence_level_is_not_rounded_to_100_percent():
    assert "99.99999%" in str(create_estimate(1, 0, 2, confidence=0.9999999))


def test_warnings_are_printed_and_html_escaped():
    estimate = create_estimate(1, 0, 2, warnings=("a <b>",))
    assert "a <b>" in repr(estimate)
    assert "a &lt;b&gt;" in estimate._repr_html_()


def test_estimate_is_an_immutable_closed_interval():
    estimate = create_estimate(1, 0, 3)
    assert [x in estimate for x in (-0.1, 0, 3, 3.1)] == [False, True, True, False]
    assert estimate.half_width == 1.5
    with pytest.raises(dataclasses.FrozenInstanceError):
        estimate.value = 2
