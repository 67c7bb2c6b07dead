"""The `--days` option of the commands that issue a key."""

from argparse import ArgumentParser, ArgumentTypeError

_MOST_DAYS = 36_500


def add_days_option(parser: ArgumentParser) -> None:
    parser.add_argument("--days", type=_days, help="how long a new key works; default: for ever")


def _days(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= _MOST_DAYS):
        raise ArgumentTypeError(f"give a whole number of days from 1 to {_MOST_DAYS}")
    return int(text)
