"""The examples in the README and in docs/using.md run, and print what they say."""

import doctest
import re

import pytest

from checkout import ROOT


def run_examples(page):
    """Run a page's interactive examples, and return its text and the names that they define."""
    text = (ROOT / page).read_text()
    sessions = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S))
    examples = doctest.DocTestParser().get_doctest(sessions, {}, page, page, 0)
    result = doctest.DocTestRunner().run(examples, clear_globs=False)
    assert result.attempted and not result.failed
    return text, examples.globs


@pytest.mark.parametrize("page", ["README.md", "docs/using.md"])
def test_interactive_examples(page):
    run_examples(page)


def test_cluster_example(needs, capsys):
    needs("distributed", "--extra cluster")
    text, names = run_examples("docs/using.md")
    (example,) = re.findall(r"```python\n(from distributed .*?)```", text, re.S)
    capsys.readouterr()
    exec(example, names)
    assert capsys.readouterr().out == "True\n"
