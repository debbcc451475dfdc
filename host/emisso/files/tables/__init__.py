"""The one reader of tables and logs: CSV, TSV, Excel and loggers' exports.

`reader` runs these steps, and every row, column and cell ends up used, named as left out, or refused.

decode            `files.text`; the limits are in `blocks`
split             `delimited`, `workbook`
find the body     `layout`, `loggers`; rows that are no readings in `remarks` and `repeats`
type the columns  `numbers`, `dates`, `times`, `time_columns`; numbers that are no readings in `wild`
attach units      `units`, `columns`, `headings`, `unit_choice`
account           `account`, kept by `sheet` as `table` is read
"""

from emisso.files.tables.account import LeftOut
from emisso.files.tables.columns import Column, ColumnKey
from emisso.files.tables.options import TableOptions
from emisso.files.tables.reader import read_table
from emisso.files.tables.table import Table

__all__ = ["Column", "ColumnKey", "LeftOut", "Table", "TableOptions", "read_table"]
