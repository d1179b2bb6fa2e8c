"""Whether 1,250 or 1.250 is more than a thousand, in columns whose size nothing bounds."""

import re
import statistics

import pandas as pd

from stochwind.errors import InputError, Note, argument
from stochwind.io.parsing.numbers import OTHER_MARK, decimal_shown, doubtful_mark
from stochwind.io.parsing.table import Table


class Marks:
    """The decimal marks of some columns of a table. `stated` is the user's, and `usual` the publisher's."""

    def __init__(
        self, table: Table, columns: list[int], stated: str | None, notes: list[str], usual: str | None = None
    ) -> None:
        if stated is not None and not (isinstance(stated, str) and stated in OTHER_MARK):
            raise InputError(f"{argument('decimal')} must be '.' or ',', not {stated!r}")
        self.table, self.stated, self.notes = table, stated, notes
        self.shown = decimal_shown(row[column] for row in table.sample for column in columns) or usual
        self.has_dotted_dates = any(re.match(r"\d\d?\.\d\d?\.\d\d", cell) for cell in table.sample[0])

    def needs_text(self, column: int) -> bool:
        """Tell whether a column's points may be thousands marks, which reading it as floats would hide."""
        if self.stated or self.shown:
            return (self.stated or self.shown) == ","
        cells = self.table.cells(column)
        dotted = ["." in cell for cell in cells]
        return self.table.delimiter == ";" or (not all(dotted) and (any(dotted) or self.table.delimiter != ","))

    def decimal(self, cells: pd.Series) -> str | None:
        """Find a column's decimal mark: by its own cells, then by the other columns, then by the file's kind."""
        if self.stated or cells.dtype != object:
            return self.stated
        texts = [str(cell) for cell in cells.dropna().unique()]
        if shown := decimal_shown(texts):
            return shown
        if not (doubtful := [text for text in texts if doubtful_mark(text)]):
            return None
        example = doubtful[0].strip()
        mark = str(doubtful_mark(example))
        # Beside 750, 1.250 is not a five-hundredth of it.
        bare = [int(text) for text in texts if re.fullmatch(r"\s*-?\d{1,3}\s*", text)]
        leading = statistics.median(int(re.findall(r"\d+", text)[0]) for text in doubtful)
        if bare and max(map(abs, bare)) >= max(100, 10 * leading):
            return OTHER_MARK[mark]
        if self.shown or (mark == ",") == (self.table.delimiter == ";"):
            return self.shown or mark
        name = self.table.names[cells.name]
        choices = f"{argument('decimal', OTHER_MARK[mark])} if it marks thousands"
        if mark == "." and not self.has_dotted_dates:
            self.notes.append(Note("the point in numbers like 1.250 was taken as a decimal mark", f"give {choices}"))
            return mark
        raise InputError(
            f"in {name!r}, the {mark!r} of {example} could be a thousands mark or a decimal mark",
            advice=f"Give {choices}, or else {argument('decimal', mark)}",
        )
