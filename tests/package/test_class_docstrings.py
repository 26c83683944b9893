"""Run the examples of classes that `set_public_module` hides from pytest's doctest collection."""

import doctest
import inspect

import pytest

import montelab as mc

CLASSES = [getattr(mc, name) for name in mc.__all__ if inspect.isclass(getattr(mc, name))]


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_pickles_refer_to_the_public_name_and_the_examples_run(cls):
    assert cls.__module__ == "montelab"
    namespace = {name: getattr(mc, name) for name in mc.__all__}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for examples in doctest.DocTestFinder().find(cls, module=False, globs=namespace):
        assert runner.run(examples).failed == 0
