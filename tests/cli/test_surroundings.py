"""The command on live pipes, under limits, and among other programs' settings."""

import fcntl
import os
import resource
import shutil
import signal
import subprocess
import termios

import pytest

import ctwz
from tests.support.samples import text
from tests.support.shell import PATIENCE, SABOTEUR, Terminal, contents, sabotaged, started, wait_for

DATA = text(3000)
STREAM = ctwz.compress(DATA)
NO_THREADS = """
import _thread
def refuse(*_): raise RuntimeError("can't start new thread")
_thread.start_new_thread = refuse
"""


def no_core():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def is_whole(path, data):
    try:
        return ctwz.decompress(path.read_bytes()) == data
    except ctwz.TruncatedError:
        return False


@pytest.mark.parametrize("extra", [[], ["--verify"]])
def test_flush_timeout_saves_each_pause(installed, tmp_path, extra):
    command = ["ctwz", "--flush-timeout", "20", *extra]
    with (
        open(tmp_path / "z", "wb") as output,
        started(*command, stdin=subprocess.PIPE, stdout=output, bufsize=0) as process,
    ):
        for count in (1, 2):
            process.stdin.write(DATA)
            wait_for(lambda count=count: is_whole(tmp_path / "z", DATA * count))
        process.stdin.close()
        assert process.wait(PATIENCE) == 0
    assert (tmp_path / "z").read_bytes() == STREAM * 2


@pytest.mark.parametrize(
    ("name", "flags", "threads"),
    [("TERM", [], True), ("INT", ["--verify", "-fo", "z"], True), ("HUP", [], False)],
)
def test_a_signal_first_saves_what_has_come(
    installed, tmp_path, without_threads, name, flags, threads
):
    number, command = getattr(signal, f"SIG{name}"), ["ctwz", "--flush-timeout=600000", *flags]
    options = {"cwd": tmp_path, "env": None if threads else without_threads("pass"), "bufsize": 0}
    with (
        open(tmp_path / "z", "wb") as output,
        started(*command, stdin=subprocess.PIPE, stdout=output, **options) as process,
    ):
        process.stdin.write(DATA[:1000])
        wait_for(lambda: fcntl.ioctl(process.stdin, termios.FIONREAD, bytes(4)) == bytes(4))
        process.stdin.write(DATA[1000:])
        process.send_signal(number)
        process.send_signal(number)  # as `timeout` does
        assert process.wait(PATIENCE) == -number
    assert contents(tmp_path) == {"z": STREAM}


def test_a_later_signal_does_not_wait_for_a_stuck_output(installed):
    stuck = sabotaged("if name == 'write' and args[0] == 1: time.sleep(600)")
    with started(
        "ctwz", "--flush-timeout=1", stdin=subprocess.PIPE, bufsize=0, env=stuck
    ) as process:
        process.stdin.write(DATA)
        wait_for(lambda: fcntl.ioctl(process.stdin, termios.FIONREAD, bytes(4)) == bytes(4))
        wait_for(lambda: process.terminate() or process.poll() == -signal.SIGTERM)


def test_flush_timeout_leaves_a_file_as_it_was(run, tmp_path):
    (tmp_path / "a").write_bytes(DATA)
    assert run("--flush-timeout", "1", "-c", "a").stdout == STREAM


def test_finished_blocks_are_written_while_the_pipe_is_quiet(installed):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with started("ctwz", "--block-size", "2000", **pipes) as process:
        process.stdin.write(DATA)
        os.set_blocking(process.stdout.fileno(), False)
        wait_for(lambda: process.stdout.read(4) == ctwz.MAGIC)


def test_a_file_on_stdin_that_grows_after_its_end_was_read(run, tmp_path):
    (tmp_path / "a").write_bytes(DATA)
    grow = sabotaged("open('a', 'ab', 0).write(b'!')")
    with open(tmp_path / "a", "rb") as file:
        assert "changed while it was read" in run(stdin=file, env=grow, status=2).stderr


@pytest.mark.parametrize("name", ["QUIT", "USR2", "ALRM", "VTALRM", "RTMAX", "ABRT", "SEGV"])
def test_any_fatal_signal_removes_the_temporary_file(run, tmp_path, name):
    (tmp_path / "a").write_bytes(DATA)
    hook = sabotaged(f"if name == 'fsync': kill('SIG{name}')")
    run("a", env=hook, preexec_fn=no_core, status=-getattr(signal, f"SIG{name}"))
    assert contents(tmp_path) == {"a": DATA}


@pytest.fixture
def without_threads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hook")
    saboteur = (SABOTEUR / "sitecustomize.py").read_text()
    (folder / "sitecustomize.py").write_text(NO_THREADS + saboteur)
    return lambda statement: sabotaged(statement) | {"PYTHONPATH": str(folder)}


def test_several_files_with_no_threads(run, tmp_path, without_threads):
    for name in "ab":
        (tmp_path / name).write_bytes(DATA)
    run("--verify", "--block-size", "1000", "a", "b", env=without_threads("pass"))
    assert run("-dc", "a", "b", env=without_threads("pass")).stdout == DATA * 2


def test_a_signal_with_no_threads(run, tmp_path, without_threads):
    (tmp_path / "a").write_bytes(DATA)
    run("a", env=without_threads("if name == 'fsync': kill('SIGTERM')"), status=-signal.SIGTERM)
    assert contents(tmp_path) == {"a": DATA}


@pytest.mark.parametrize("threads", [1, 8])
def test_a_job_that_fits_the_address_space(run, threads):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (120 << 20, 120 << 20))

    data = text(1_000_000)
    packed = run("-1", f"-T{threads}", "--block-size=100k", input=data, preexec_fn=limit).stdout
    assert run("-d", f"-T{threads}", input=packed, preexec_fn=limit).stdout == data


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variable", "value", "shown"),
    [("DISABLE", "1", None), ("UNIT", "octet", b"octet"), ("BAR_FORMAT", "{nothing}", None)],
)
def test_tqdm_s_variables(installed, tmp_path, variable, value, shown):
    (tmp_path / "a").write_bytes(DATA)
    slow = sabotaged("if name == 'link': time.sleep(2)") | {f"TQDM_{variable}": value}
    with Terminal() as terminal:
        subprocess.run(["ctwz", "a"], cwd=tmp_path, env=slow, stderr=terminal.device, check=True)
        assert shown in terminal.screen() if shown else not terminal.screen().strip()
    assert contents(tmp_path) == {"a.ctwz": STREAM}


@pytest.mark.skipif(not shutil.which("setfacl"), reason="needs setfacl")
def test_a_default_acl_sets_the_mode_of_output_from_a_pipe(run, tmp_path):
    if subprocess.run(["setfacl", "-dm", "u::rw,g::rw,o::-", tmp_path]).returncode:
        pytest.skip("needs a file system with ACLs")
    run("-o", "z", input=DATA, umask=0o022)
    assert (tmp_path / "z").stat().st_mode & 0o777 == 0o660


@pytest.mark.parametrize(
    "tail", [b"y", b"\0\0\0y", bytes(2_000_000) + b"y", DATA + STREAM], ids=len
)
def test_force_copies_what_follows_the_streams(run, tail):
    assert run("-dcf", input=STREAM * 2 + tail).stdout == DATA * 2 + tail
    assert "trailing garbage" in run("-dc", input=STREAM + tail, status=1).stderr


@pytest.mark.parametrize("gap", [bytes(5), bytes(512), ctwz.MAGIC[:2]], ids=len)
def test_force_does_not_copy_a_stream_that_follows_a_gap(run, gap):
    done = run("-dcf", input=STREAM + gap + STREAM, status=1)
    assert (done.stdout, "ctwz recover" in done.stderr) == (DATA, True)


@pytest.mark.parametrize("target", ["nowhere", "a"])
def test_a_stray_link_does_not_hide_the_file(run, tmp_path, target):
    (tmp_path / "a.ctwz").write_bytes(STREAM)
    (tmp_path / "a").symlink_to(target)
    assert run("-dc", "a").stdout == DATA


def test_abbreviations_of_release_1_0_keep_their_meaning(run, tmp_path):
    (tmp_path / "a").write_bytes(DATA)
    run("--comp", "--rec", ".")
    run("recover", "-c", "--m", "1G", "--re", "/dev/null", "a.ctwz")
    assert contents(tmp_path) == {"a.ctwz": STREAM}


def test_compat_writes_the_ids_of_that_release(run):
    assert run("--compat", "1.0", input=DATA).stdout == ctwz.compress(DATA, compat="1.0")
    assert "--compat" in run("--compat", "0.9", status=1).stderr


@pytest.mark.parametrize("flags", ["-10", "-c12", "-22T1", "-k19c"])
def test_zstd_s_high_levels_are_the_highest(run, flags):
    assert run(flags, input=DATA).stdout == ctwz.compress(DATA, level=9)


def test_the_digits_of_a_value_are_no_level(run, tmp_path):
    run("-1o10", input=DATA)
    assert contents(tmp_path) == {"10": ctwz.compress(DATA, level=1)}
