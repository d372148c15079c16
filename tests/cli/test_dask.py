"""Blocks on a real Dask cluster, whose workers are processes on loopback."""

import os
import signal
import socket
import subprocess

import pytest

import ctwz
from tests.support.samples import flip, text
from tests.support.shell import PATIENCE, contents, started, wait_for

distributed = pytest.importorskip("distributed")

DATA = text(60_000)
STREAM = ctwz.compress(DATA, block_size=5000)


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def test_the_python_api_takes_a_dask_executor(client):
    executor = client.get_executor(pure=False)
    assert ctwz.compress(DATA, block_size=5000, executor=executor) == STREAM
    assert ctwz.decompress(STREAM, executor=executor) == DATA


def test_level_0_on_the_cluster(client):
    executor = client.get_executor(pure=False)
    packed = ctwz.compress(DATA, level=0, block_size=20_000, executor=executor)
    assert packed == ctwz.compress(DATA, level=0, block_size=20_000)
    assert ctwz.decompress(packed, executor=executor) == DATA


def test_windows_and_references_on_the_cluster(run, client, tmp_path):
    (tmp_path / "samples").write_bytes(DATA[:9000])
    flags = ["-1", "--long", "--reference=samples", "--block-size=70000"]
    scheduler = f"--scheduler={client.scheduler.address}"
    data = text(150_000, seed=1) * 2
    packed = run(*flags, scheduler, input=data).stdout
    assert packed == run(*flags, input=data).stdout
    assert run("-d", *flags, scheduler, input=packed).stdout == data


def test_the_command_decodes_on_the_cluster_and_reports_damage(run, client):
    scheduler = f"--scheduler={client.scheduler.address}"
    assert run("-d", scheduler, input=STREAM).stdout == DATA
    done = run("-t", scheduler, input=flip(STREAM, 99), status=1)
    assert done.stderr == "ctwz: stdin: corrupt data: a block fails its checksum\n"


def test_a_worker_that_is_killed_in_a_block_changes_no_byte(run, client, tmp_path):
    def die_in_the_fourth_block(marker):
        import ctwz._core

        def encode(model, data, *rest, real=ctwz._core.encode):
            if data == fourth and not marker.exists():
                marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return real(model, data, *rest)

        ctwz._core.encode = encode

    fourth = DATA[15_000:20_000]
    client.run(die_in_the_fourth_block, tmp_path / "killed")
    (tmp_path / "a").write_bytes(DATA)
    assert run("--scheduler", client.scheduler.address, "--block-size=5000", "a").stderr == ""
    assert contents(tmp_path) == {"a.ctwz": STREAM, "killed": b""}


def test_a_scheduler_that_goes_away_is_an_error(installed, tmp_path):
    (tmp_path / "a").write_bytes(DATA)
    with local_cluster(0) as cluster:
        command = "ctwz", "--scheduler", cluster.scheduler_address, "a"
        with started(*command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
            wait_for(lambda: cluster.scheduler.tasks)
            cluster.close()
            waiting, failure = process.communicate(timeout=PATIENCE)[1].splitlines()
    assert "no workers yet" in waiting
    assert (process.returncode, failure.startswith("ctwz: a: the cluster at")) == (1, True)
    assert contents(tmp_path) == {"a": DATA}


@pytest.mark.slow
def test_an_unreachable_scheduler_is_an_error(run, tmp_path):
    (tmp_path / "a").write_bytes(DATA)
    with socket.socket() as held:  # bound, so that nobody else has the port, and not listening
        held.bind(("127.0.0.1", 0))
        done = run("--scheduler", f"127.0.0.1:{held.getsockname()[1]}", "a", status=1)
    (line,) = done.stderr.splitlines()
    assert "cannot reach the scheduler" in line
    assert contents(tmp_path) == {"a": DATA}


@pytest.mark.parametrize("address", ["127.0.0.1", "nonsense://127.0.0.1:0"])
def test_a_malformed_address_is_one_line(run, address):
    (line,) = run("--scheduler", address, input=DATA, status=1).stderr.splitlines()
    assert line.startswith(f"ctwz: {address}: cannot reach the scheduler")
