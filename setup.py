"""Builds the compiled kernels. Everything else is in pyproject.toml.

CTWZ_CHECKED=1 compiles the kernels' bounds checks in. CTWZ_CFLAGS adds compiler flags after ours.
"""

import os
import re
import shlex
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# A fused multiply-add rounds once where the format rounds twice, so contraction stays off.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-strict-aliasing", "-fwrapv", "-Wno-psabi"]
if os.environ.get("CTWZ_CHECKED") == "1":
    FLAGS.append("-DCTWZ_CHECKED")
EXTRA_FLAGS = shlex.split(os.environ.get("CTWZ_CFLAGS", ""))

# The models' loops are built from small functions that pass vectors: none may stay a call.
FLAGS.append("-DCTWZ_INLINE=inline __attribute__((always_inline))")
OUR_INLINE = re.compile(rb"^static CYTHON_INLINE (?=[^(\n]*__pyx_f_4ctwz_)", re.MULTILINE)


def extension(name: str, *flags: str) -> Extension:
    return Extension(
        name,
        [name.replace(".", "/") + ".pyx"],
        include_dirs=["ctwz/kernels"],
        depends=[str(header) for header in Path("ctwz/kernels").glob("*.h")],
        extra_compile_args=[*FLAGS, *flags, *EXTRA_FLAGS],
    )


def force_inlining(source: Path) -> None:
    """Mark our functions alone. Some versions of Cython have inline helpers that are recursive."""
    code, count = OUR_INLINE.subn(b"static CTWZ_INLINE ", source.read_bytes())
    if count:  # an untouched file is not compiled again
        source.write_bytes(code)


extensions = [
    extension("ctwz._core"),
    extension("ctwz.kernels.bayes.engine"),
    extension("ctwz.kernels.forest.portable"),
]
if sysconfig.get_platform().endswith(("x86_64", "amd64")):
    extensions.append(extension("ctwz.kernels.forest.avx2", "-mavx2", "-mbmi2"))

translated = cythonize(
    extensions,
    build_dir="build/cython",
    compiler_directives={
        "language_level": 3,
        "boundscheck": False,
        "wraparound": False,
        "cdivision": True,
    },
)
for module in translated:
    force_inlining(Path(module.sources[0]))

setup(options={"build_ext": {"parallel": True}}, ext_modules=translated)
