"""Picks a command, runs it, and turns whatever happens into an exit status."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from ctwz.cli import signals
from ctwz.cli.display.console import ERROR, explain, say
from ctwz.cli.flags.parsing import expand_abbreviations

# A first word that is a command, and where to find it. Only the one that runs is imported.
COMMANDS = {
    "compress": "ctwz.cli.commands.compress:command",
    "decompress": "ctwz.cli.commands.compress:command",
    "analyze": "ctwz.cli.commands.analyze:command",
    "recover": "ctwz.cli.commands.recover:command",
}

# Other spellings of the main command, and the flags that they stand for.
IMPLIED_FLAGS = {"decompress": ["-d"], "unctwz": ["-d"], "ctwzcat": ["-dc"]}


class Dispatcher(click.Command):
    """Gives the arguments to the command that the first one names, or else to the main one."""

    def make_context(
        self, info_name: str | None, args: list[str], parent: Any = None, **extra: Any
    ) -> click.Context:
        word = str(self.name)
        if word == "ctwz" and args and args[0] in COMMANDS:
            word, *args = args
            info_name = f"ctwz {word}"
            if os.path.lexists(word) and not extra.get("resilient_parsing"):
                raise click.ClickException(ambiguity(word))
        module, _, name = COMMANDS.get(word, COMMANDS["compress"]).partition(":")
        command: click.Command = getattr(import_module(module), name)
        args = [*IMPLIED_FLAGS.get(word, []), *args]
        if not extra.get("resilient_parsing"):
            args = expand_abbreviations(command, args)
        return command.make_context(info_name, args, help_option_names=["-h", "--help"], **extra)


def ambiguity(word: str) -> str:
    other_way = {"compress": "-z", "decompress": "-d"}.get(word)
    command = f"write {other_way}" if other_way else "run it from another folder"
    return f"{word}: is both a command and a file: for the file write ./{word}, else {command}"


def run(program: str) -> NoReturn:
    try:
        status = dispatch(program)
        if sys.stdout:
            sys.stdout.flush()
    except BrokenPipeError:
        signals.die_by(signal.SIGPIPE)
    except click.UsageError as error:
        fail(f"{' '.join(error.format_message().split())} (see {program} --help)")
    except click.ClickException as error:
        fail(error.format_message())
    except Exception as error:
        name = getattr(error, "filename", None)
        fail(f"{name}: {explain(error)}" if name else explain(error))
    sys.exit(status)


def dispatch(program: str) -> int:
    dispatcher = Dispatcher(program)
    variable = f"_{program.upper()}_COMPLETE"
    if instruction := os.environ.get(variable):
        from click.shell_completion import shell_complete

        return shell_complete(dispatcher, {}, program, variable, instruction)
    try:
        with dispatcher.make_context(program, sys.argv[1:]) as context:
            gc.freeze()  # `main` has held the collector off while the command was imported
            gc.enable()
            context.command.invoke(context)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    return 0


def fail(message: str) -> NoReturn:
    say(f"ctwz: {message}")
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:  # Python would try again at exit, and change the status to 120
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.exit(ERROR)
