"""A deprecated call in this project fails the tests. tests/conftest.py sets the filter."""

import pytest

DEPRECATED_CALL = "import os; os.path.commonprefix(['a'])"


@pytest.mark.parametrize("module", ["montelab._seeds", "montelab_instructor.exams", "refresh"])
def test_a_deprecated_call_in_the_project_raises(module):
    with pytest.raises(DeprecationWarning):
        exec(DEPRECATED_CALL, {"__name__": module})
