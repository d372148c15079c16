"""Builds the compiled kernels. Everything else is in pyproject.toml.

CTWZ_CHECKED=1 compiles the kernels' bounds checks in. CTWZ_CFLAGS adds compiler flags after ours.
"""

import os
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
ALWAYS_INLINE = "-DCYTHON_INLINE=inline __attribute__((always_inline))"


def extension(name: str, *flags: str) -> Extension:
    return Extension(
        name,
        [name.replace(".", "/") + ".pyx"],
        include_dirs=["ctwz/kernels"],
        depends=[str(header) for header in Path("ctwz/kernels").glob("*.h")],
        extra_compile_args=[*FLAGS, *flags, *EXTRA_FLAGS],
    )


extensions = [
    extension("ctwz._core"),
    extension("ctwz.kernels.bayes.engine", ALWAYS_INLINE),
    extension("ctwz.kernels.forest.portable", ALWAYS_INLINE),
]
if sysconfig.get_platform().endswith(("x86_64", "amd64")):
    extensions.append(extension("ctwz.kernels.forest.avx2", ALWAYS_INLINE, "-mavx2", "-mbmi2"))

setup(
    options={"build_ext": {"parallel": True}},
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
        },
    ),
)
