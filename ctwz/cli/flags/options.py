"""The flags that more than one command takes."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from ctwz.cli.flags.parsing import FileName, count, size

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = FileName()


def flag(*names: str, help: str) -> Callable[[Command], Command]:
    return click.option(*names, is_flag=True, help=help)


def choice(*names: str, value: object, help: str | None = None) -> Callable[[Command], Command]:
    """One of several flags that set the same keyword. The last one given wins."""
    return click.option(
        *names, flag_value=value, type=click.UNPROCESSED, hidden=not help, help=help
    )


stdout = flag("-c", "--stdout", "--to-stdout", "stdout", help="Write to stdout; keep the input.")
output = click.option(
    "-o", "--output", type=PATH, metavar="FILE", help="Write to FILE; keep the input."
)
quiet = choice(
    "-q", "--quiet", "--silent", "verbosity", value="quiet", help="No warnings or progress bar."
)
threads = click.option(
    "-T",
    "--threads",
    type=count,
    metavar="N",
    help="Blocks at once; 0, the default, is one a core.",
)
memory = click.option(
    "--memory", type=size, metavar="SIZE", help="Use fewer threads, or refuse, to stay under SIZE."
)
reference = click.option(
    "--reference", type=PATH, metavar="FILE", help="Code against FILE, which reading needs too."
)
max_size = click.option(
    "--max-size", type=size, metavar="SIZE", help="Refuse a file that unpacks to more than SIZE."
)
no_sparse = flag("--no-sparse", help="Write runs of zeros out, and leave no holes.")
unpack = click.option(
    "--unpack/--no-unpack", default=None, help="See inside zip, PDF and the like [on from -1]."
)
