"""A Parquet file as the text of a table, so that it is read as a CSV file is."""

import io
from collections.abc import Iterator

from stochwind.errors import InputError

_LONGEST_CELL, _ROWS_AT_ONCE = 1000, 4096


def parquet_pieces(content: bytes, most_bytes: int, most_cells: int) -> Iterator[bytes]:
    """Yield the header and rows as CSV, a few thousand at a time. Nested columns are left out."""
    try:
        import pyarrow as pa
        from pyarrow import compute, csv, parquet
    except ImportError:
        raise InputError("a Parquet file needs pyarrow: pip install pyarrow, or install the parquet extra") from None
    try:
        plain = parquet.ParquetFile(io.BytesIO(content))
        found, fields = plain.metadata, list(plain.schema_arrow)
        size = sum(found.row_group(number).total_byte_size for number in range(found.num_row_groups))
        if found.num_rows * found.num_columns > most_cells or size > most_bytes:
            raise InputError(f"it holds more than the limit of {most_cells:,} cells or {most_bytes // 2**20} MB")
        # pandas stores a frame's index as the last column, and numbers rows in one that has no name.
        fields = [f for f in fields if not (f.name.startswith("__index_level") and pa.types.is_integer(f.type))]
        fields.sort(key=lambda field: not pa.types.is_temporal(field.type))
        names = [field.name for field in fields if not pa.types.is_nested(field.type)]
        # As dictionaries, texts are not spelt out for every row before their length is known.
        file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=names)
        for number, batch in enumerate(file.iter_batches(_ROWS_AT_ONCE, columns=names)):
            for column in batch.columns:
                is_text = pa.types.is_dictionary(column.type)
                if is_text and (compute.max(compute.binary_length(column.dictionary)).as_py() or 0) > _LONGEST_CELL:
                    raise InputError(f"it has a cell of more than the limit of {_LONGEST_CELL:,} characters")
            csv.write_csv(batch, piece := io.BytesIO(), csv.WriteOptions(include_header=number == 0))
            yield piece.getvalue()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet file is damaged or cut short ({error})") from None
