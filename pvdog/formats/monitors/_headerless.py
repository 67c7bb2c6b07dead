"""Tables without a header, whose columns are known by their numbers, and chosen time columns."""

from dataclasses import replace

from pvdog.formats.monitors._header import MOST_COLUMNS, is_data
from pvdog.formats.monitors._model import NeedsChoice
from pvdog.formats.monitors._roles import role_of
from pvdog.formats.monitors._sheet import HEADER_WITHIN_ROWS, Sheet, require_filled, text_of
from pvdog.formats.monitors._time_columns import date_columns, with_time_titles
from pvdog.formats.monitors._titles import examples, positions_of
from pvdog.formats.monitors._unit_rows import is_unit_row
from pvdog.formats.tables import Table


def headerless_sheet(table: Table) -> Sheet | None:
    """The rows of data under the titles 1, 2, 3 and so on, if any column tells the time."""
    top = table.rows[:HEADER_WITHIN_ROWS]
    first = next(
        (
            at
            for at, row in enumerate(top)
            if len(row) > 1 and is_data(row) and not is_unit_row(row)
        ),
        None,
    )
    if first is None or (width := max(map(len, table.rows[first:]))) > MOST_COLUMNS:
        return None
    require_filled(table, len(table.rows), width)
    numbers = [str(at + 1) for at in range(width)]
    row_number = table.row_numbers[first]
    body = replace(
        table,
        rows=[numbers, *table.rows[first:]],
        row_numbers=[row_number, *table.row_numbers[first:]],
    )
    body = body.below(0)
    titles = with_time_titles(numbers, body.rows)
    sheet = Sheet(titles, body, row_number, text_of(top[:first]), has_header=False)
    return sheet if sheet.roles() else None


def with_chosen_time(sheet: Sheet, wanted: str | None) -> Sheet:
    """The sheet with only the `wanted` columns telling the time.

    Without a header, a second column of dates that does not end the rows makes it a question.
    """
    if wanted is None and sheet.has_header:
        return sheet
    titles = sheet.titles if sheet.has_header else [str(n + 1) for n in range(len(sheet.titles))]
    dated = date_columns(sheet.body.rows, len(titles))
    if wanted is None and set(dated) <= set(sheet.roles()):
        return sheet
    chosen = wanted and positions_of(wanted, dict(enumerate(titles)))
    if not chosen:
        options = {titles[at]: at for at in dated or sheet.roles()}
        question = sheet.body.fault(
            "Choose the column that gives the time of each row: %(columns)s.",
            row=sheet.header_row,
            columns=", ".join(list(options)[:10]),
        )
        raise NeedsChoice(question, "time_column", options, examples(sheet, options))
    # A time of day right after the chosen date belongs to it.
    after = [at + 1 for at in chosen if at in dated and at + 1 not in dated]
    kept = sorted({*chosen, *(at for at in after if _has_clocks(sheet, at))})
    picked = [[row[at] if at < len(row) else "" for at in [*kept, -1]] for row in sheet.body.rows]
    timed = with_time_titles([*(titles[at] for at in kept), "kWh"], picked)
    titles = ["" if role_of(title) else title for title in titles]
    for at, title in zip(kept, timed, strict=False):
        titles[at] = title if role_of(title) else f"timestamp ({title})"
    return replace(sheet, titles=titles)


def _has_clocks(sheet: Sheet, at: int) -> bool:
    return ":" in "".join(sheet.body.rows[0][at : at + 1])
