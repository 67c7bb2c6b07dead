"""The one error that every file reader raises."""

_LONGEST_PARAM = 1_000  # a message may quote a cell, which may be the whole file


class InputError(Exception):
    """A file cannot be used: says which, where and why.

    `template` is a whole English sentence with `%(name)s` fields, written as a literal at the
    call site so that it can be extracted and translated. `params` hold data only.
    """

    def __init__(
        self, file: str, template: str, *, row: int | None = None, **params: object
    ) -> None:
        super().__init__(file, template)
        self.file = file
        self.template = template
        self.row = None if row is None else int(row)
        self.params = {name: _shortened(value) for name, value in params.items()}

    def __str__(self) -> str:
        place = self.file if self.row is None else f"{self.file}, row {self.row}"
        return f"{place}: {self.template % self.params}"


def _shortened(value: object) -> object:
    text = str(value)
    return value if len(text) <= _LONGEST_PARAM else f"{text[:_LONGEST_PARAM]}…"
