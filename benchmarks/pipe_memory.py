"""Peak memory of one thread on a short pipe and on a long one, in each direction."""

import argparse
import hashlib
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.processes import CTWZ, wait_for
from corpus import kinds

TARGET_MIB = 256
NOISE_MIB = 4  # the most by which two peaks may differ and still count as equal
COMMAND = [CTWZ, "-T1"]


def megabytes(count: int) -> Iterator[bytes]:
    """Enough text in each block to touch all of the tables, and then copies, which are quick."""
    text = kinds.text(250_000) * 4
    for _ in range(count):
        yield text


def measure(count: int) -> tuple[float, float]:
    with tempfile.TemporaryFile() as packed:
        digest = hashlib.sha256()
        compressor = subprocess.Popen(COMMAND, stdin=subprocess.PIPE, stdout=packed)
        with compressor.stdin as pipe:
            for megabyte in megabytes(count):
                pipe.write(megabyte)
                digest.update(megabyte)
        compressing = wait_for(compressor).peak_mib
        packed.seek(0)
        decompressor = subprocess.Popen([*COMMAND, "-d"], stdin=packed, stdout=subprocess.PIPE)
        with decompressor.stdout as pipe:
            if hashlib.file_digest(pipe, "sha256").digest() != digest.digest():
                sys.exit("the round trip failed")
        return compressing, wait_for(decompressor).peak_mib


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, nargs=2, default=[100, 1000], metavar="N")
    peaks = []
    for count in parser.parse_args().megabytes:
        peaks.append(measure(count))
        print("{:5} MB: compress {:6.1f} MiB, decompress {:6.1f} MiB".format(count, *peaks[-1]))
    growth = max(long - short for short, long in zip(*peaks, strict=True))
    print(f"growth {growth:.1f} MiB (the target is none, and a peak of at most {TARGET_MIB} MiB)")
    sys.exit(growth > NOISE_MIB or max(map(max, peaks)) > TARGET_MIB)


if __name__ == "__main__":
    main()
