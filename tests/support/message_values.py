"""Inspect the codes, identifiers and numbers in warnings and errors, and never their wording."""

import contextlib
import re

import pytest

from montelab._warnings import get_warning_codes


def get_codes(estimate):
    return get_warning_codes(estimate.warnings)


def get_warning(estimate, code):
    """The warning of `estimate` with this `code`. Fail unless there is exactly one."""
    (warning,) = [warning for warning in estimate.warnings if warning.code == code]
    return warning


def parse_numbers(message):
    matches = re.findall(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?", message)
    return [float(match.replace(",", "")) for match in matches]


def assert_quotes(message, *tokens):
    """Assert that `message` contains each token: a number, or an identifier or literal in full."""
    for token in tokens:
        if isinstance(token, str):
            assert re.search(rf"(?<!\w){re.escape(token)}(?!\w)", message), (token, message)
        else:
            assert token in parse_numbers(message), (token, message)


@contextlib.contextmanager
def assert_raises(error_type, *tokens):
    """Assert that the block raises `error_type`, with each token in its message or notes."""
    with pytest.raises(error_type) as raised:
        yield raised
    assert_quotes("\n".join([str(raised.value), *getattr(raised.value, "__notes__", [])]), *tokens)
