"""Finds the subcommand and runs it. Only that subcommand's module is imported, so small jobs start quickly."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from worker.cli.commands import COMMANDS, SUMMARIES_IN_JAPANESE
from worker.cli.render.language import LANGUAGE, chosen_language, t, words_of
from worker.failure import Failure, UsageError
from worker.month_names import months_later


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    language = LANGUAGE.set("en")
    try:
        LANGUAGE.set(chosen_language())
        args = _parser(arguments[0] if arguments else "").parse_args(arguments)
        if getattr(args, "json", False):  # A program is reading, perhaps standard error too.
            LANGUAGE.set("en")
        months_later()  # A mistyped setting stops the command before it has read or written anything.
        status: int = args.run(args)
        sys.stdout.flush()
    except Failure as failure:
        print(f"ryokin: {words_of(failure.why)}", file=sys.stderr)
        return 2 if isinstance(failure, UsageError) else 1
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"ryokin: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    finally:
        LANGUAGE.reset(language)
    return status


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ryokin",
        description=t(
            "Ryokin (料金) rates Japanese low-voltage electricity: exact to the yen, exactly once.",
            "Ryokin（料金）は、低圧の電気料金を1円単位で正確に、重複なく計算します。",
        ),
        epilog=t(
            "Exit status: 0 done, 1 some input was refused or the work failed, 2 wrong usage.",
            "終了コード: 0 は正常終了、1 は受付エラーまたは処理の失敗、2 は使い方の誤りです。",
        ),
        allow_abbrev=False,
    )
    if chosen == "--version":
        from importlib.metadata import version

        from worker.build import IS_COMPILED, PLAIN_PYTHON

        # Scripts read the version from standard output, so the build is named on standard error.
        print(f"ryokin: {'this build is compiled' if IS_COMPILED else PLAIN_PYTHON}", file=sys.stderr)
        parser.add_argument("--version", action="version", version=f"ryokin {version('ryokin')}")
    else:
        parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(title=t("commands", "コマンド"), metavar="COMMAND", required=True)
    for name, (folder, summary) in COMMANDS.items():
        # No abbreviations: a script that used one would break when a later release adds a similar flag.
        japanese = SUMMARIES_IN_JAPANESE.get(name, summary)
        description = t(f"{summary}.", f"{japanese}。")
        command = commands.add_parser(name, help=t(summary, japanese), description=description, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"worker.cli.commands.{folder}.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser
