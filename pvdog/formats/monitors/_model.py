"""What a reader of output is given, returns and raises."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from diagnostics.samples import Kind, Samples
from pvdog.formats.errors import InputError
from pvdog.formats.readings import ReadingRow


@dataclass(frozen=True)
class Choices:
    """What a person has settled about a file. None leaves it to the reader.

    `column` and `time_column` give a title or a number from 1, or several joined by " + ".
    """

    column: str | None = None
    unit: str | None = None
    kind: Kind | None = None
    day_first: bool | None = None
    plant: str | None = None
    date: datetime.date | None = None
    time_column: str | None = None


class Note:
    """Something assumed or left out. `template` is a literal sentence, as for InputError."""

    def __init__(
        self, template: str, params: Mapping[str, object] | None = None, **more: object
    ) -> None:
        self.template = template
        self.params = {**(params or {}), **more}

    def __str__(self) -> str:
        return self.template % self.params

    def __repr__(self) -> str:
        return f"Note({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Note) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


@dataclass(frozen=True)
class Export:
    """A file's output: rows of a day or finer as `samples`, longer ones as `readings`.

    `used` says how it was read and, given back as choices, reads it the same way. `options`
    holds, by field of Choices, the values that a person may pick.
    """

    layout: str
    samples: tuple[Samples, ...]
    readings: tuple[ReadingRow, ...]
    used: Choices
    options: Mapping[str, tuple[Any, ...]]
    notes: tuple[Note, ...]


class NeedsChoice(InputError):  # noqa: N818 - a question more than an error
    """The file can be read in several ways: `field` of Choices must be one of `options`.

    There are no options for `date`, which may be any day. Where the options are columns,
    `examples` holds a few cells of each.
    """

    def __init__(
        self,
        question: InputError,
        field: str,
        options: Iterable[object] = (),
        examples: Mapping[str, str] | None = None,
    ) -> None:
        InputError.__init__(
            self, question.file, question.template, row=question.row, **question.params
        )
        self.field = field
        self.options: tuple[Any, ...] = tuple(options)
        self.examples = dict(examples or {})


class NoOutputError(InputError):
    """The table holds no output, so an archive or workbook may pass over it."""

    def __init__(self, cause: InputError) -> None:
        super().__init__(cause.file, cause.template, row=cause.row, **cause.params)
