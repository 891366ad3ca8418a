"""`wearwise solve`."""

import codecs
import io
import json
import logging
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from wearwise import solve
from wearwise.common.errors import InputError, WearwiseError

_log = logging.getLogger(__name__)


def run(arguments: Namespace) -> int:
    """Print a line of JSON in answer to each line of the input. Returns 1 if any line was refused."""
    source: Any = sys.stdin.buffer if arguments.file == "-" else Path(arguments.file).open("rb")  # noqa: SIM115
    # Windows PowerShell writes UTF-16 unless told otherwise.
    encoding = "utf-16" if source.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    refused = False
    with io.TextIOWrapper(source, encoding, errors="replace") as lines:
        for number, line in enumerate(lines, start=1):
            if line.strip():
                answer = _answer(line, number)
                refused |= "error" in answer
                print(json.dumps(answer), flush=True)
    return int(refused)


def _answer(line: str, number: int) -> dict[str, Any]:
    try:
        return solve(*_question(line, number))
    except WearwiseError as error:
        return {"error": error.as_json()}
    except Exception:
        # The lines that follow are still owed their answers.
        _log.exception("Line %d failed", number)
        return {"error": {"message": f"Something went wrong in Wearwise on line {number}; see standard error."}}


def _question(line: str, number: int) -> tuple[Any, Any]:
    try:
        question = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise InputError(f"Line {number} is not valid JSON: {getattr(error, 'msg', error)}.") from None
    if not isinstance(question, dict) or not {"method", "input"} <= question.keys():
        raise InputError(f'Line {number} must be an object with "method" and "input".')
    return question["method"], question["input"]
