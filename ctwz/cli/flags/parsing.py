"""What users of gzip expect and click lacks: abbreviations, sizes and grouped help."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import click

from ctwz.cli.flags.sizes import parse_size

# zstd's -10 to -22 ask for more than -9. Read digit by digit, -10 would be -1 and then -0.
HIGH_LEVEL = "(?<![0-9])(?:1[0-9]|2[0-2])(?![0-9])"

# The options that came after release 1.0, each with its release. An abbreviation that also fits an
# older option means that one.
LATER_OPTIONS = {
    "--compat": (1, 1),
    "--flush-timeout": (1, 1),
    "--long": (1, 1),
    "--no-sparse": (1, 1),
    "--reference": (1, 1),
    "--max-size": (1, 2),
    "--member": (1, 2),
    "--members": (1, 2),
    "--no-unpack": (1, 2),
    "--recompress": (1, 2),
    "--unpack": (1, 2),
}


def size(text: str) -> int:
    try:
        return parse_size(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def count(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise click.BadParameter(f"{text!r} is not a whole number from 0 up")
    return int(text)


class FileName(click.ParamType):  # type: ignore[type-arg]  # older clicks take no argument
    """Whether a file can be read is found out, and reported, file by file."""

    name = "path"

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[Any]:
        return click.Path().shell_complete(ctx, param, incomplete)


class OptionalValue(click.Option):
    """Takes a value only after "=", so it never swallows a file's name."""

    def __init__(self, *args: Any, bare_value: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.bare_value = bare_value

    def get_help_record(self, ctx: click.Context) -> tuple[str, str]:
        return f"{self.opts[0]}[={self.metavar}]", self.help or ""


def expand_abbreviations(command: click.Command, args: Sequence[str]) -> list[str]:
    """Spell out each option, leaving option values and all that follows "--" alone."""
    takes_value = {"--help": False}
    bare_values: dict[str, str] = {}
    for option in command.params:
        if isinstance(option, click.Option):
            names = option.opts + option.secondary_opts
            takes_value |= dict.fromkeys(names, not (option.is_flag or option.count))
        if isinstance(option, OptionalValue):
            bare_values |= dict.fromkeys(option.opts, option.bare_value)
    expanded: list[str] = []
    is_value = False
    for position, arg in enumerate(args):
        if is_value:
            is_value = False
        elif arg == "--":
            return [*expanded, *args[position:]]
        elif arg.startswith("--"):
            start, equals, value = arg.partition("=")
            name = full_name(start, takes_value)
            if name in bare_values and not equals:
                equals, value = "=", bare_values[name]
            arg, is_value = name + equals + value, takes_value.get(name, False) and not equals
        elif arg.startswith("-"):
            valued = [at for at in range(1, len(arg)) if takes_value.get("-" + arg[at])]
            is_value = valued[:1] == [len(arg) - 1]
            if "-9" in takes_value and sum(map(str.isdigit, arg)) > 1:
                end = min(valued, default=len(arg))
                arg = re.sub(HIGH_LEVEL, "9", arg[:end]) + arg[end:]
            expanded += spell_out(command, arg)
            continue
        expanded.append(arg)
    return expanded


def spell_out(command: click.Command, arg: str) -> list[str]:
    """Short flags by their long names, if all have one.

    click first tries a short flag as a long one, and spends 3% of a short run guessing at it.
    """
    flags = [each for each in command.params if isinstance(each, click.Option) and each.is_flag]
    longest = {name: max(flag.opts, key=len) for flag in flags for name in flag.opts}
    names = [longest.get(f"-{letter}", "") for letter in arg[1:]]
    return names if names and all(name.startswith("--") for name in names) else [arg]


def full_name(start: str, names: Mapping[str, bool]) -> str:
    matches = sorted(name for name in names if name.startswith(start))
    if start in names or not matches:
        return start
    releases = {name: LATER_OPTIONS.get(name, (1, 0)) for name in matches}
    matches = [name for name in matches if releases[name] == min(releases.values())]
    if len(matches) > 1:
        raise click.UsageError(f"{start} is ambiguous: it could be {' or '.join(matches)}")
    return matches[0]


def show_help(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        click.echo(context.get_help())
        context.exit()


class GroupedCommand(click.Command):
    """Shows its options under headings, and its epilog as it was typed."""

    def __init__(self, *args: Any, headings: Mapping[str, str], **kwargs: Any) -> None:
        """`headings` maps the flag that opens each group to the group's title."""
        super().__init__(*args, **kwargs)
        self._headings = headings
        self._help = click.Option(
            ["-h", "--help"],
            is_flag=True,
            is_eager=True,
            expose_value=False,
            callback=show_help,
            help="Show this message and exit.",
        )

    def get_help_option(self, ctx: click.Context) -> click.Option:
        """click's own looks for a translation, which is 2% of a short run."""
        return self._help

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: list[tuple[str, list[tuple[str, str]]]] = []
        for option in self.get_params(ctx):
            if option.opts[0] in self._headings:
                groups.append((self._headings[option.opts[0]], []))
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                groups[-1][1].append(row)
        for title, rows in groups:
            with formatter.section(title):
                formatter.write_dl(rows)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write(f"\n{self.epilog}")
