"""The `qnm-exact` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from qnm_exact import paper
from qnm_exact.errors import InputError, QNMError
from qnm_exact.version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _paper(arguments: argparse.Namespace) -> None:
    numbers = range(1, 7) if arguments.table is None else [arguments.table]
    tables = [paper.table(number) for number in numbers]
    print("Time dependence exp(-i omega t). Digits agree with arXiv:2211.07023, and are correct")
    print("against Leaver's continued fraction or the Horowitz-Hubeny series.\n")
    print(*tables, sep="\n\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="qnm-exact", description="Black-hole quasinormal modes, to any digits.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    command = commands.add_parser("paper", help="compute the tables of arXiv:2211.07023")
    command.add_argument("--table", metavar="K", help="only this one, 1 to 6")
    command.set_defaults(run=_paper)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 no result within the limits, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # messages hold Greek letters; some terminals do not
            stream.reconfigure(errors="replace")
    try:
        arguments = _parser().parse_args(argv)
        arguments.run(arguments)
        sys.stdout.flush()
    except QNMError as error:
        print("qnm-exact:", *str(error).split(), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("qnm-exact: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
