"""The data sets are complete, and match their published summary statistics."""

import numpy as np
import pytest

from checkout import ROOT
from montelab.examples import load_data

ROW_COUNTS = {
    "bank_calls": 164 * 28,
    "coal_disasters": 191,
    "danish_fire": 2167,
    "nile": 100,
    "orings": 23,
    "stock_indices": 1860,
}


@pytest.mark.parametrize("name", ROW_COUNTS)
def test_data_set_is_complete_documented_and_loads_from_any_directory(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    readme = (ROOT / "notebooks/data/README.md").read_text()
    assert readme.count(f"\n| `{name}` |") == 2
    for column, values in load_data(name).items():
        assert values.shape == (ROW_COUNTS[name],) and np.isfinite(values).all()
        assert f"`{column}`" in readme


def test_summary_statistics_match_published_values():
    assert load_data("nile")["flow"].mean() == pytest.approx(919.35)
    losses = load_data("danish_fire")["loss"]
    assert (losses > 10).sum() == 109  # McNeil (1997)
    assert losses.max() == pytest.approx(263.25, abs=0.005)


def test_unknown_name_error_lists_the_data_sets():
    with pytest.raises(ValueError, match="'danish_fire'.*'nile'"):
        load_data("danish")
