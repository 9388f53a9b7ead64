"""Reads the truth.csv that labels a folder of training recordings."""

from pathlib import Path

from studyapp.errors import Refusal
from studyapp.tables.reading import Row, read_table

TABLE, COLUMNS = "truth.csv", ("file", "start_s", "end_s", "label")


def truth_rows(folder: Path, split: str) -> list[Row]:
    """Return the rows of one split, or all if the table has no `split` column."""
    table = folder / TABLE
    try:
        with table.open("rb") as file:
            rows = read_table(TABLE, file, COLUMNS)
    except OSError as error:
        raise Refusal(f"Cannot read {table}: {error.strerror}.") from None
    if not rows:
        raise Refusal(f"{TABLE} has no rows.")
    if not any("split" in row.cells for row in rows):
        return rows
    chosen = [row for row in rows if row["split"].casefold() == split]
    if not chosen:
        raise Refusal(f"{TABLE} has a split column, and no row whose split is {split}.")
    files = {row["file"] for row in chosen}
    for row in rows:
        if row["file"] in files and row["split"].casefold() != split:
            raise Refusal(f"{TABLE}, row {row.number}: {row['file']} is in more than one split.")
    return chosen
