"""Read a Parquet file."""

import io

from sae_book.io.files import limits
from sae_book.io.files.cells.grid import Layout
from sae_book.io.files.cells.typed import typed_layout
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import HowRead


def read(content: bytes, options: Options) -> Layout:
    """Return the file's columns, and its index if that has a name."""
    import pyarrow.parquet as pq

    about = pq.read_metadata(io.BytesIO(content))
    limits.check_shape(about.num_rows, about.num_columns, typed=True)
    limits.check_bytes(sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)))
    schema = about.schema.to_arrow_schema()
    # A list may hold any number of values, and a text stored once may stand in every row.
    flat = [field.name for field in schema if not field.type.num_fields]
    table = pq.ParquetFile(io.BytesIO(content), read_dictionary=flat).read(flat).to_pandas()
    table = table.reset_index(drop=not any(table.index.names))
    unread = [name for name in schema.names if name not in flat]
    return typed_layout(table, options, HowRead(), unread=unread)
