import os
import signal
import subprocess
import sysconfig
from pathlib import Path

import pytest
from hypothesis import settings

from corpus import fetch

pytest.register_assert_rewrite("tests.codecs.unpack.support")

# Property tests draw the same examples on every run, and are never timed.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Under nohup or `&`, the programs that we test would ignore these too. A handler is not inherited.
for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


@pytest.fixture(scope="session")
def corpus():
    """The folder that holds calgary/, canterbury/ and silesia/, unpacked. Do not write to it."""
    if fetch.missing() and not os.environ.get("CTWZ_CORPUS"):
        pytest.skip("needs the corpora: run `make corpus`, or set CTWZ_CORPUS to a local copy")
    return fetch.fetch()


@pytest.fixture(scope="session")
def installed():
    """Put the commands installed beside this Python first on PATH, and return their folder."""
    scripts = Path(sysconfig.get_path("scripts"))
    if not (scripts / "ctwz").exists():
        pytest.fail(f"ctwz is not installed in {scripts}: run `pip install -e .` or `make test`")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(scripts), prepend=os.pathsep)
        yield scripts


@pytest.fixture
def run(installed, tmp_path):
    """run("-d", "x.ctwz", input=b"", status=0) runs the installed command in `tmp_path`.

    It checks the exit status (unless that is None), and returns the finished process, whose
    stdout is bytes and whose stderr is text. Other keywords go to `subprocess.run`.
    """

    def run(*args, program="ctwz", status=0, **options):
        if "stdin" not in options:
            options.setdefault("input", b"")
        options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "timeout": 600, **options}
        done = subprocess.run([program, *map(str, args)], stderr=subprocess.PIPE, **options)
        done.stderr = done.stderr.decode()
        assert "Traceback" not in done.stderr, done.stderr
        assert status in (None, done.returncode), f"exit {done.returncode}: {done.stderr}"
        return done

    return run
