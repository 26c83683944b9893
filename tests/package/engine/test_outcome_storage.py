"""`simulate` stores each outcome unchanged, or raises an error if memory is insufficient."""

import pickle

import numpy as np
import pandas as pd
import pytest

import montelab as mc
from engine_testing import (
    build_token_pattern,
    sample_uniform,
)
from montelab._engine import _memory


@pytest.mark.parametrize("create_row", [np.zeros, lambda k: [0.0] * k])
@pytest.mark.parametrize("in_dict", [False, True])
def test_trial_may_reuse_one_array(create_row, in_dict):
    row = create_row(2)
    outcome = {"row": row} if in_dict else row

    def run_trial(rng):
        row[:] = rng.random(2)
        return outcome

    result = mc.simulate(mc.per_trial(run_trial), 300, rng=1)
    expected = mc.simulate(lambda rng, n: rng.random((n, 2)), 300, rng=1)
    assert np.array_equal(result["row"] if in_dict else result, expected)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # The fixed outcomes are dependent.
@pytest.mark.parametrize(
    "outcomes",
    [
        [[0.5, "win"], [2, "loss"]] * 150,
        [0.5, "none"] * 150,
        [0.5] * 256 + ["none"] * 44,
        ["none"] * 256 + [0.5] * 44,
    ],
)
def test_numbers_mixed_with_labels_stay_numeric(outcomes):
    stream = iter(outcomes)
    assert mc.simulate(mc.per_trial(lambda rng: next(stream)), 300).tolist() == outcomes


def sample_dataframe(rng, n):
    return pd.DataFrame({"cost": rng.random(n), "time": rng.normal(size=n)})


@pytest.mark.parametrize("workers", [1, 2])
def test_dataframe_columns_are_indexed_by_name_and_position(workers):
    result = mc.simulate(sample_dataframe, 700, rng=1, workers=workers)
    expected = mc.simulate(lambda rng, n: sample_dataframe(rng, n).to_numpy(), 700, rng=1)
    assert result.columns == ("cost", "time") and np.array_equal(result, expected)
    for table in (result, result.copy(), pickle.loads(pickle.dumps(result))):
        assert table["time"].tolist() == table[:, 1].tolist() == expected[:, 1].tolist()
    assert result[result["cost"] > 0.5]["cost"].min() > 0.5
    assert type(result.mean(axis=0)) is np.ndarray and result.sum() == expected.sum()
    for reordered in (result[:, ::-1], result.T):
        with pytest.raises((KeyError, IndexError)):
            reordered["cost"]


def test_numeric_column_keeps_its_dtype_beside_a_label_column():
    result = mc.simulate(lambda rng, n: sample_dataframe(rng, n).assign(kind="job"), 300, rng=1)
    assert result["cost"].dtype == float and set(result["kind"]) == {"job"}


def test_changing_column_order_between_calls_is_rejected():
    with pytest.raises(
        ValueError, match=build_token_pattern("('cost', 'time')", "('time', 'cost')")
    ):
        mc.simulate(lambda rng, n: sample_dataframe(rng, n).iloc[:, :: 1 if n == 256 else -1], 300)


@pytest.mark.parametrize(
    "cgroup_line, files",
    [
        (
            "0::/box/job",
            {
                "box/job/memory.max": "max",
                "box/memory.max": 100_000_000,
                "box/memory.current": 90_000_000,
                "box/memory.stat": "anon 60000000\ninactive_file 30000000",
            },
        ),
        (
            "4:memory:/host/only/path",
            {
                "memory/memory.limit_in_bytes": 100_000_000,
                "memory/memory.usage_in_bytes": 60_000_000,
            },
        ),
    ],
)
def test_cgroup_memory_limit_is_enforced(cgroup_line, files, tmp_path, monkeypatch):
    for name, text in (files | {"cgroup": f"3:cpu,cpuacct:/\n{cgroup_line}"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(_memory, "PROCESS_CGROUPS_FILE", tmp_path / "cgroup")
    monkeypatch.setattr(_memory, "CGROUP_ROOT", tmp_path)
    assert mc.simulate(sample_uniform, 3_000_000, rng=1).nbytes == 24_000_000
    with pytest.raises(ValueError, match=build_token_pattern("6,000,000", "0.04")):  # GB free
        mc.simulate(sample_uniform, 6_000_000)
