"""Numbers as people and systems write them, under each decimal mark that they could have."""

import re
import unicodedata

LARGEST, _SMALLEST = 1e18, 1e-18
_LONGEST = 60

CURRENCY = (
    r"(?:US|AU|CA|NZ|[ACR])?\$|[€£¥₹₩₺₽]|zł|kr\.?|Kč|Ft|Fr\.|Rs\.?|USD|EUR|GBP|CHF|AUD|CAD|NZD|JPY|CNY|INR|SEK|NOK|DKK"
    r"|PLN|CZK|HUF|ZAR|BRL|MXN|SGD|AED|SAR|TRY"
)
_PRICED = re.compile(rf"^([-(]?)({CURRENCY})\s*|\s*({CURRENCY})(?=[-)]?$)")
_PLAIN = re.compile(r"-?\d{1,15}(?:([.,])(?:\d\d?|\d{4,15}))?", re.ASCII)
_HOURS_IN = {
    name: hours
    for hours, names in {
        1.0: "h hr hrs hour hours std stunde stunden",
        1 / 60: "min mins minute minutes minuten",
        1 / 3600: "s sec secs second seconds sek",
        24.0: "d day days tag tage",
        168.0: "wk week weeks wch woche wochen",
    }.items()
    for name in names.split()
}
_WITH_UNIT = re.compile(r"(.*?)\s*([a-z]+)\.?", re.IGNORECASE)
_UNIT_IN_HEADING = re.compile(r".*?(?:[ _(\[/,]|(?<=[a-z])(?=[A-Z]))([A-Za-z][a-z]*|[A-Z]+)\.?[)\]]?")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    mark = f"[{thousands} '’]"  # noqa: RUF001
    # The last form is the Indian one, 12,34,567.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_BARE = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}


def number_meanings(text: str) -> dict[str, float]:
    """The number that a text means under each decimal mark that can read it.

    A currency is passed over, and a minus may trail or be a pair of brackets.
    """
    if match := _PLAIN.fullmatch(text):
        return {match[1]: float(text.replace(",", "."))} if match[1] else dict.fromkeys(_NUMBERS, float(text))
    if len(text) >= _LONGEST:
        return {}
    if not text.isascii():
        # Full-width digits and thin spaces, but not a superscript, which would join the digits before it.
        text = "".join(
            char if unicodedata.category(char) == "No" else unicodedata.normalize("NFKC", char) for char in text
        )
    if not (text[:1].isdigit() and text[-1].isdigit()) or not text.isascii():
        text = _PRICED.sub(r"\1", text.replace("\u2212", "-").removeprefix("'"))
    if text.endswith((",-", ".-")):  # A round sum, not a negative one
        text = text[:-1]
    elif text.endswith("-"):
        text = f"-{text[:-1].rstrip()}"
    elif text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    meanings = {}
    for mark, pattern in _NUMBERS.items():
        if pattern.fullmatch(text):
            number = usable(float(text.translate(_BARE[mark])))
            if number is not None:
                meanings[mark] = number
    return meanings


def hour_meanings(text: str) -> dict[str, float]:
    """As `number_meanings`, for a duration in hours, which may carry any unit or be written as 2:30."""
    if match := _CLOCK.fullmatch(text):
        return dict.fromkeys(_NUMBERS, int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600)
    if len(text) < _LONGEST and (match := _WITH_UNIT.fullmatch(text)) and (hours := hours_in(match[2])):
        return {mark: number * hours for mark, number in number_meanings(match[1]).items()}
    return number_meanings(text)


def hours_in(unit: str) -> float | None:
    """The hours in a unit of time such as MIN or days. None for any other word."""
    return _HOURS_IN.get(unit.casefold().removesuffix("."))


def unit_in_heading(heading: str) -> float | None:
    """The hours in the unit that a heading such as "Downtime (min)" ends with."""
    match = _UNIT_IN_HEADING.fullmatch(heading[-_LONGEST:])
    return hours_in(match[1]) if match else None


def usable(number: float) -> float | None:
    """The number, or 0 if it is negligible, or None if it is too large or NaN."""
    if not abs(number) <= LARGEST:
        return None
    # Spreadsheets leave specks such as 1e-20 where a sum should be nothing.
    return number if abs(number) >= _SMALLEST else 0.0


def currency_in(text: str) -> str | None:
    """The currency's sign or code before or after an amount, if it has one."""
    match = None if text[0].isdigit() and text[-1].isdigit() else _PRICED.search(text[:_LONGEST])
    return match[2] or match[3] if match else None
