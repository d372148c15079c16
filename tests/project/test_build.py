"""setup.py, on a package of one small kernel."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.builds import ROOT

pytest.importorskip("Cython", reason="needs Cython, which `make test` installs")

INLINE = "cdef inline int one() noexcept:\n    return 1\n\nONE = one()\n"


@pytest.fixture
def build(tmp_path):
    shutil.copy(ROOT / "setup.py", tmp_path)
    (tmp_path / "ctwz").mkdir()
    (tmp_path / "ctwz/__init__.py").touch()

    def build(modules, **environment):
        """Return each module's compiler command, or the error."""
        for name, source in modules.items():
            (tmp_path / f"ctwz/{name}.pyx").write_text(source)
        compiler = tmp_path / "cc"
        compiler.write_text(
            '#!/bin/sh\necho "$@" >> log; while [ "$1" != -o ]; do shift; done; :>"$2"'
        )
        compiler.chmod(0o755)
        (tmp_path / "log").write_text("")
        done = subprocess.run(
            [sys.executable, "setup.py", "build_ext"],
            cwd=tmp_path,
            env=os.environ | {"CC": str(compiler), "CTWZ_CFLAGS": ""} | environment,
            capture_output=True,
            text=True,
        )
        commands = re.findall(r"^(.* -c \S*/(\w+)\.c .*)$", (tmp_path / "log").read_text(), re.M)
        return done.stderr if done.returncode else {name: line for line, name in commands}

    return build


@pytest.mark.slow
def test_flags_cannot_undo_exact_rounding_and_a_change_rebuilds(build):
    assert build({"kernel": INLINE}).keys() == {"kernel"}
    assert build({}) == {}
    command = build({}, CTWZ_CFLAGS="-ffp-contract=fast")["kernel"]
    assert re.findall(r"-ffp-contract=(\w+)", command)[-2:] == ["fast", "off"]


def test_the_sources_say_how_they_are_compiled(build, tmp_path):
    marked = "cdef inline int two(\n    int a\n) noexcept:  # apart\n    return a\n\nTWO = two(2)\n"
    commands = build(
        {"portable": INLINE + marked, "light": "# glue\n"}, _PYTHON_HOST_PLATFORM="linux-x86_64"
    )
    levels = {name: re.findall(r" -O\d", command)[-1] for name, command in commands.items()}
    assert levels == {"portable": " -O3", "avx2": " -O3", "light": " -O1"}
    assert [name for name, command in commands.items() if "-mavx2" in command] == ["avx2"]
    code = (tmp_path / "build/cython/ctwz/avx2.c").read_text()
    attributes = re.findall(r"\(\((\w+).*\)\) int __pyx_f_4ctwz_8portable_(\w+)", code)
    assert set(attributes) == {("always_inline", "one"), ("noinline", "two")}


def test_a_patch_that_matches_nothing_is_an_error(build):
    assert "inline functions" in build({"portable": "ONE = 1\n"})


def test_a_universal_build_does_not_look_for_avx2(build):
    commands = build({"portable": INLINE}, _PYTHON_HOST_PLATFORM="macosx-11-universal2")
    assert commands.keys() == {"portable"}
    assert "-DCTWZ_WITH_AVX2=0" in commands["portable"]


@pytest.mark.slow
@pytest.mark.skipif(os.cpu_count() == 1, reason="needs two cores")
def test_an_editable_install_compiles_two_modules_at_once(build, tmp_path):
    build({"first": INLINE, "second": INLINE})
    # Each run waits for the other module's to start, and fails if it never does.
    (tmp_path / "cc").write_text(
        """#!/bin/sh
        echo >> started; tries=0
        while [ $(wc -l < started) -lt 2 ]; do
            [ $((tries += 1)) -lt 300 ] || exit 1; sleep 0.1
        done
        while [ "$1" != -o ]; do shift; done; :>"$2"
        """
    )
    subprocess.run(
        [sys.executable, "-c", "from setuptools import build_meta; build_meta.build_editable('.')"],
        cwd=tmp_path,
        env=os.environ | {"CC": str(tmp_path / "cc")},
        check=True,
    )
    assert len(list(tmp_path.glob("ctwz/*.so"))) == 2
