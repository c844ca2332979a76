"""The command line: parse, call the library, print."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence

from acousim import __version__
from acousim.advice import command_running, worded
from acousim.errors import AcousimError

# Each is the function of the same name in the module of the same name, which loads when it runs.
_COMMANDS = {
    "demo": "Predict a classroom, synthesise its response, analyse that, and compare.",
    "analyze": "Room parameters of measured impulse responses.",
    "survey": "A verdict for each room of a building, from a folder and a table of rooms.",
    "campaign": "Levels and decay times of a whole measurement campaign.",
    "predict": "Reverberation times of a room in a TOML file, and what its seats hear.",
    "deconvolve": "Turn a recorded sweep or other excitation into an impulse response.",
    "measure": "Measure a room through the sound card.",
    "explore": "Look at a response and its decay in a window.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 if an input was bad, 2 for bad usage, 130 for Ctrl-C."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if list(arguments[:1]) in ([], ["-h"], ["--help"]):
        # The parser takes ten times as long to load as Python does to start.
        print(_overview())
        return 0
    # Python would search all objects for garbage once more before it ends.
    atexit.register(gc.freeze)
    with command_running() as spellings:
        return _run(arguments, spellings)


def _run(arguments: Sequence[str], spellings: dict[str, str]) -> int:
    from cyclopts import App, CycloptsError, Parameter

    from acousim.cli.options import check_whole_numbers, spellings_of

    app = App(
        name="acousim",
        version=__version__,
        help_format="plaintext",
        help_formatter="plain",
        default_parameter=Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
        config=[
            lambda _, commands, options: spellings.update(spellings_of(commands[-1], options)),
            lambda _, __, options: check_whole_numbers(options),
        ],
    )
    for name in _COMMANDS:
        app.command(f"acousim.cli.{name}:{name}", name=name)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {worded(message)}")
            status = app(arguments, exit_on_error=False, print_error=False)
        sys.stdout.flush()
    except CycloptsError as error:
        complain(f"{' '.join(str(error).split())} See acousim --help.")
        return 2
    except AcousimError as error:
        complain(worded(error))
        return 1
    except KeyboardInterrupt:
        complain("interrupted.")
        return 130
    except BrokenPipeError:
        # The reader has seen enough, as with `| head`. Python must not flush at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status or 0


def _overview() -> str:
    commands = "\n".join(f"  {name:12}{summary}" for name, summary in _COMMANDS.items())
    return (
        "Usage: acousim COMMAND\n\n"
        "Room acoustics with results that say whether they can be trusted.\n\n"
        f"Commands:\n{commands}\n\n"
        "acousim COMMAND --help lists a command's options, and acousim --version the release."
    )


def complain(problem: object) -> None:
    """One line on standard error."""
    from acousim.model.table import printable

    print(f"acousim: {printable(problem)}", file=sys.stderr)
