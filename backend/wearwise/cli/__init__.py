"""The `wearwise` command. Its flags are public; its Python is internal."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from wearwise.cli.arguments import parse_arguments
from wearwise.common.errors import WearwiseError

__all__: list[str] = []


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status. An error meant for users is printed with no traceback."""
    arguments = parse_arguments(argv)
    # Problems are solved side by side in processes; threads within each would only fight over the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        # JSON and CSV that go to a file are UTF-8, whatever the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        # Each command is imported only when it is run, which keeps the others and --help quick.
        status: int = import_module(f"wearwise.cli.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except WearwiseError as error:
        print(f"wearwise: {error.message}", file=sys.stderr)
    except BrokenPipeError:
        # The reader, `head` say, has seen enough. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"wearwise: {error.filename or 'error'}: {error.strerror or error}.", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    else:
        return status
    return 1
