"""What makes a sentence's numbers hard to read or to believe."""

import re

_MOST_DIGITS = 5
_FAULTS = {
    "a percentage with an exponent": r"\de[-+]?\d+ ?%",
    "a value that is not a number": r"\b(nan|inf)\b|[a-z,] None\b",
    "a negative zero": r"(?<![\w.])-0(?![.\d])",
    "a percentage in the millions": r"\d,\d{3},\d{3}%",
}


def faults_in(sentence):
    faults = [name for name, pattern in _FAULTS.items() if re.search(pattern, sentence)]
    for whole, decimals in re.findall(r"(\d[\d,]*)\.(\d+)", sentence):
        digits = (whole.replace(",", "") + decimals).lstrip("0")
        # Close to all, the digits that count are those after the nines.
        if len(digits.lstrip("9") if whole in ("0", "99") else digits) > _MOST_DIGITS:
            faults.append(f"false precision in {whole}.{decimals}")
    return faults


def assert_sensible_digits(result):
    for sentence in (result.summary, *result.warnings):
        assert not faults_in(sentence), sentence
