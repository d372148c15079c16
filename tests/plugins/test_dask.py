"""The hooks reach Dask's workers, which are real processes on loopback."""

import subprocess
import sys
from pathlib import Path

import pytest

import ctwz
from tests.support.shell import PATIENCE, contents

pytest.importorskip("distributed")


@pytest.mark.parametrize(
    "story",
    [
        "client_first",
        pytest.param("client_later_and_a_late_worker", marks=pytest.mark.slow),
        pytest.param("pool_of_processes", marks=pytest.mark.slow),
        pytest.param("worker_without_ctwz", marks=pytest.mark.slow),
        pytest.param("asynchronous_client", marks=pytest.mark.slow),
    ],
)
def test_workers_know_the_suffix(story, installed, tmp_path):
    command = [sys.executable, Path(__file__).with_name("dask_program.py"), story]
    done = subprocess.run(command, cwd=tmp_path, timeout=PATIENCE, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "ctwz" not in done.stderr or story == "worker_without_ctwz"


def test_dask_s_own_writers_go_by_the_suffix(tmp_path):
    pytest.importorskip("pyarrow")
    ctwz.register("fsspec")
    table = pytest.importorskip("dask.dataframe").from_dict({"a": [1, 2]}, npartitions=2)
    table.to_csv(tmp_path / "one.ctwz", single_file=True, index=False)
    table.to_csv(str(tmp_path / "part*.ctwz"), index=False)
    table.to_json(str(tmp_path / "json*.ctwz"))
    table.to_csv(tmp_path / "plain", single_file=True, index=False)
    written = contents(tmp_path)
    assert written.pop("plain") == ctwz.decompress(written["one.ctwz"]) == b"a\n1\n2\n"
    assert [data[:4] for data in written.values()] == [ctwz.MAGIC] * 5
