"""The installed command, and what a child process used."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

CTWZ = str(Path(sysconfig.get_path("scripts"), "ctwz"))


class Usage(NamedTuple):
    cpu_seconds: float
    peak_mib: float


def wait_for(process: subprocess.Popen[bytes]) -> Usage:
    """Raises CalledProcessError if the process fails."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    units_per_mib = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return Usage(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / units_per_mib)
