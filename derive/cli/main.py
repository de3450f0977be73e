"""The entry point: picks the command, prints its report, and turns failures into one line."""

import argparse
import gc
import json
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

import derive
from derive.api.flags import unknown_flag
from derive.api.report import Report
from derive.cli.streams import checked
from derive.support.errors import Disagreement, InputError, quoted, unknown
from derive.support.guest import turn

# Each is a module of this package with add_arguments(parser) and run(args) -> Report.
COMMANDS = {
    "formula": "derive a metric's formula, as text or LaTeX",
    "eval": "compute every metric for one system",
    "asymptote": "the best codeword length of a large system, and large-system expansions",
    "optimize": "the best codeword length and group size at a storage efficiency",
    "recommend": "the codes, placements and lazy thresholds worth having on given hardware",
    "sweep": "metrics over ranges of parameters, as CSV or JSON",
    "plot": "a sweep as a figure",
    "kernel": "a formula as a standalone NumPy, mpmath, C or JavaScript file",
    "check": "prove or refute one claim about the metrics",
    "prove": "run the papers' proofs, or a script of your own",
    "markov": "the exact MTTDL of a clustered group, from its Markov chain",
    "simulate": "simulate all paths of a chain, beside the formulas",
    "unavailability": "the mean unavailability of files on a ring of unequal disks",
    "replicas": "the probability of loss in critical mode, for any replica placement",
    "models": "list the built-in models, or show one",
    "paper": "write an article about a design: formulas, propositions, figures and simulations",
    "build": "write the formulas, kernels, proofs, figures, handbook and example paper",
}


class _StoreLast(argparse.Action):
    """Keeps the last value of a flag, as argparse does, and notes an earlier one that differs."""

    def __call__(
        self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        if flag and parser.given.setdefault(self.dest, value) != value:
            earlier, parser.given[self.dest] = parser.given[self.dest], value
            parser.warnings.append(
                f"{flag} is given twice, so {quoted(earlier)} gives way to {quoted(value)}"
            )
        setattr(namespace, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str) -> None:
        super().__init__(prog=prog, description=description, allow_abbrev=False)
        # So that "--afr -1%" reaches the check that says what is wrong with it.
        self._negative_number_matcher = re.compile(r"-\.?[0-9]")
        self.given: dict[str, Any] = {}
        self.warnings: list[str] = []
        for action in (None, "store"):
            self.register("action", action, _StoreLast)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def main(argv: Sequence[str] | None = None) -> int:
    status = 2  # also if not even the error can be written
    with suppress(InputError, OSError), turn(), _tuned(), checked("stderr", "standard error"):
        status, complaint = _outcome(list(sys.argv[1:] if argv is None else argv))
        if complaint:
            print("derive:", " ".join(complaint.split()), file=sys.stderr)
    return status


@contextmanager
def _tuned() -> Iterator[None]:
    digits, thresholds = sys.get_int_max_str_digits(), gc.get_threshold()
    sys.set_int_max_str_digits(0)  # exact values can be long; the parsers bound what users type
    gc.set_threshold(50_000)  # SymPy makes many small objects; collecting them less often saves a tenth
    try:
        yield
    finally:
        sys.set_int_max_str_digits(digits)
        gc.set_threshold(*thresholds)


def _outcome(words: list[str]) -> tuple[int, str]:
    """Runs the command. Gives its exit status, and what to say on standard error."""
    try:
        with checked("stdout", "standard output"):
            return _run(words), ""
    except InputError as error:
        return 2, f"error: {error}"
    except Disagreement as fault:
        return 70, f"error: {fault}"
    except KeyboardInterrupt:
        return 130, "interrupted"
    except BrokenPipeError:
        return 141, ""
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return 2, f"error: {where}{error.strerror or error}; check the path and the free space"
    except MemoryError:
        return 2, "error: out of memory; ask for less at once, or close other programs"
    except Exception:  # Python's own status for it would be 1, which means that a claim is refuted
        traceback.print_exc()
        return (
            70,
            "error: this is a fault in derive, not in your input; please report it, with the lines above",
        )


def _run(words: list[str]) -> int:
    if words[:1] == ["--json"] and len(words) > 1:
        words = [words[1], "--json", *words[2:]]
    if not words or words[0] in ("-h", "--help", "help"):
        print(_overview())
        return 0
    if words[0] == "--version":
        print("derive", derive.__version__)
        return 0
    name = words[0]
    if name not in COMMANDS:
        raise unknown("command", name, COMMANDS)
    command = import_module(f"derive.cli.{name}")
    parser = _Parser(f"derive {name}", COMMANDS[name])
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    command.add_arguments(parser)
    args, extra = parser.parse_known_args(words[1:])
    if flag := next((word for word in extra if word.startswith("--")), None):
        known = [option[2:] for option in parser._option_string_actions if option.startswith("--")]
        raise unknown_flag(flag.partition("=")[0], known, prefix="--")
    if extra:
        parser.error(f"unexpected {' '.join(extra)[:80]!r} (put a value that has spaces in quotes)")
    return _print(command.run(args), args.json, parser.warnings)


def _print(report: Report, as_json: bool, of_the_flags: list[str]) -> int:
    if as_json:
        data = report.to_dict()
        if of_the_flags:
            data["warnings"] = [*of_the_flags, *data.get("warnings", ())]
        print(json.dumps(data, indent=2, allow_nan=False))
        return report._status
    if text := str(report):
        print(text, flush=True)
    for warning in (*of_the_flags, *report.warnings):
        print("warning:", warning, file=sys.stderr, flush=True)
    return report._status


def _overview() -> str:
    commands = "\n".join(f"  {name:<16}{summary}" for name, summary in COMMANDS.items())
    return (
        "usage: derive COMMAND [flags]\n\n"
        "Derives, computes and proves the reliability of erasure-coded storage.\n\n"
        f"commands:\n{commands}\n\n"
        "examples:\n"
        "  derive formula mttdl --placement symmetric --with bandwidth-cap\n"
        "  derive eval --code 8+3 --devices 96 --capacity 20TB --bandwidth 100MB/s --afr 1%\n\n"
        "'derive COMMAND --help' lists a command's flags."
    )
