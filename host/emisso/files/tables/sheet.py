"""A table's cells as text, the search for its columns, and the account of what was not used."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emisso.errors import InputError
from emisso.files.tables.account import Account, LeftOut, list_columns, list_rows, why_idle
from emisso.files.tables.cells import CellError, Cells, is_time, is_value
from emisso.files.tables.columns import Column, ColumnKey, fold, matching, name_of
from emisso.files.tables.headings import Declared
from emisso.files.tables.options import TableOptions
from emisso.files.tables.time_columns import calendar_columns

__all__ = ["ENCODING_ADVICE", "TIME_NAMES", "Sheet", "Source", "list_rows"]

TIME_NAMES = ("time", "t_s", "timestamp", "date_time", "elapsed", "elapsed_time", "zeit", "uhrzeit")
_TIME_WORD = re.compile(r"time|elapsed|\bdate\b|^(s|millis|sec|seconds|minutes|hours)$", re.IGNORECASE)
ENCODING_ADVICE = (
    'Its encoding is unclear: save it as UTF-8, or set encoding = "cp1251" or the like under [table]'
)


class Source(NamedTuple):
    """How a file was saved."""

    format: str
    separator: str | None = None
    encoding: str | None = None
    encoding_certain: bool = True
    marked: dict[int, str] = {}  # noqa: RUF012 - a workbook gets its own: why each such row is no reading


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows` holds each row's number in the file, and `titles` the lines above the header.

    `warnings` names all that is left out. Once any column but the time is read, that includes the columns
    not read yet, so whoever passes the warnings on has accounted for the whole file.
    """

    path: Path
    options: TableOptions
    source: Source
    titles: tuple[str, ...]
    header_row: int | None
    columns: tuple[Column, ...]
    rows: NDArray[np.int64]
    cells: Cells
    warnings: list[str]
    declared: tuple[Declared, ...] = ()
    account: Account = field(default_factory=Account)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, index: int) -> str:
        """The file and row of the value at `index`, to start a message with."""
        return f"{self.path}, row {self.rows[index]}"

    def find(self, key: ColumnKey) -> Column | None:
        """The column of that name or position, if there is one."""
        if isinstance(key, Column):
            return key
        if isinstance(key, int):
            return self.columns[key] if 0 <= key < len(self.columns) else None
        names = [key] if isinstance(key, str) else list(key)
        chosen = next((self.options.columns[name] for name in names if name in self.options.columns), None)
        if chosen is not None:
            column = self.find(chosen - 1) if isinstance(chosen, int) else self._named(chosen, names[0])
            if column is None:
                raise self._no_column(str(chosen), names[0])
            return column
        return next(filter(None, (self._named(name, names[0]) for name in names)), None)

    def column(self, key: ColumnKey) -> Column:
        """As `find`, but the column must be there."""
        if column := self.find(key):
            return column
        if isinstance(key, int):
            raise InputError(f"{self.path} has {len(self.columns)} column(s), and needs at least {key + 1}.")
        raise self._no_column(name_of(key), name_of(key))

    def time_column(self) -> Column | None:
        """The column named as a time or, failing that, the first that holds dates or times."""
        first_row = self.cells[0].tolist()
        timed = [column for column in self.columns if is_time(first_row[column.index])]
        named = self.find(TIME_NAMES)
        if named and not (timed and named.name.startswith("T_")):  # T_s is a surface temperature
            return named
        so_called = (column for column in self.columns if _TIME_WORD.search(column.name))
        # PicoLog leaves the heading of its Unix time empty.
        unnamed = not self.columns[0].name and re.fullmatch(r"[1-3]\d{9}([.,]\d+)?", first_row[0])
        return next(
            chain(timed, calendar_columns(self.columns), so_called), self.columns[0] if unnamed else None
        )

    @cached_property
    def is_log(self) -> bool:
        """Whether the rows follow one quantity through time, and not one sample after another."""
        names = {fold(column.stem) for column in self.columns if not is_value(self.cells[0, column.index])}
        listed = names & {"target", "sample"} or self.options.columns.keys() & {"target", "sample"}
        return self._time_if_clear is not None and not listed

    @property
    def left_out(self) -> list[LeftOut]:
        """The rows, cells and columns that nothing has used so far, each with the reason."""
        unused = (column for column in self.columns if column.index not in self.account.used)
        columns = (LeftOut(self.why_idle(each) or "not read", column=each) for each in unused)
        return [*self.account.left_out, *columns]

    def use(self, *keys: ColumnKey) -> None:
        """Count these columns as read. Only code that takes them straight from `cells` need call this."""
        account = self.account
        places = {self.column(key).index for key in keys} - account.used
        account.used |= places
        if account.unread is None and any(account.idle.get(index) != "the time" for index in places):
            others = (column for column in self.columns if column.index not in account.used)
            account.unread = {column.index: column for column in others if not self.why_idle(column)}
        elif account.unread and (read := places & account.unread.keys()):
            for index in read:
                del account.unread[index]
        else:
            return
        if account.unread_warning in self.warnings:
            self.warnings.remove(account.unread_warning)
        if account.unread:
            first = next(iter(account.unread.values()))
            example = f'"{first.name[:60]}"' if first.name else first.index + 1
            account.unread_warning = (
                f"{self.path.name}: nothing reads {list_columns(account.unread.values())}. Under [table], "
                f"give a column its role with columns, or say that it has none with ignore = [{example}]."
            )
            self.warnings.append(account.unread_warning)

    def why_idle(self, column: Column) -> str:
        """Why this column needs no warning if nothing reads it, or "" if it does."""
        if column.index not in self.account.idle:
            ignored = column.index in self._ignored
            reason = "ignored by the job" if ignored else why_idle(column, self.cells[:, column.index])
            self.account.idle[column.index] = reason or "the time" * (column == self._time_if_clear)
        return self.account.idle[column.index]

    def warn(self, warning: str) -> None:
        """Add a warning, unless it is there already."""
        if warning not in self.warnings:  # that of the unread columns stays last
            last = self.warnings[-1:] == [self.account.unread_warning]
            self.warnings.insert(len(self.warnings) - last, warning)

    def name_left_out(
        self,
        rows: Sequence[int] | NDArray[np.int64],
        reason: str,
        keep: str = "",
        column: Column | None = None,
    ) -> None:
        """Enter rows, or a column's cells in them, in the account. `keep` names the way to undo it."""
        where = f"{list_rows(rows)}{f' of {column.label}' if column else ''}"
        undo = f' To count {"them" if len(rows) > 1 else "it"}, set keep = ["{keep}"] under [table].' * bool(
            keep
        )
        if (
            len(rows)
            and (warning := f"{self.path.name}: left out {where}, {reason}.{undo}") not in self.warnings
        ):
            self.warn(warning)
            self.account.left_out.append(LeftOut(reason, np.asarray(rows), column))

    @contextmanager
    def counting(self) -> Iterator[None]:
        """Around a check of how many rows there are: its refusal then says which were left out, and why."""
        try:
            yield
        except InputError as error:
            left_out = (warning for warning in self.warnings if ": left out " in warning)
            raise InputError("\n".join([str(error), *left_out])) from None

    @cached_property
    def _ignored(self) -> set[int]:
        found: set[int] = set()
        for key in self.options.ignore:
            named = (
                self.columns if key == "*" else [] if isinstance(key, int) else matching(self.columns, key)
            )
            found |= {key - 1} if isinstance(key, int) else {column.index for column in named}
        return found

    @cached_property
    def _time_if_clear(self) -> Column | None:
        try:
            return self.time_column()
        except InputError:
            return None

    def _named(self, name: str, role: str) -> Column | None:
        found = matching(self.columns, name)
        if len(found) > 1:
            raise InputError(
                f'{self.path} has {len(found)} columns like "{name}". Choose one by its number, '
                f"with columns = {{ {role} = {found[0].index + 1} }} under [table]."
            )
        return found[0] if found else None

    def _no_column(self, name: str, role: str) -> InputError:
        names = ", ".join(column.name[:40] for column in self.columns[:30] if column.name)
        seen = f"Its header (row {self.header_row}) has: {names}" if names else "It has no header"
        encoding = "" if self.source.encoding_certain else f" {ENCODING_ADVICE}."
        return InputError(
            f'{self.path} has no column "{name}". {seen}. Under [table], give the right name or number with '
            f'columns = {{ {role} = "…" }}, or the right row with header_row.{encoding}'
        )

    @contextmanager
    def _reading(self, column: Column) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            cell = self.cells[error.index, column.index][:60]
            subject = f'"{cell}"' if cell else "the cell"
            raise InputError(
                f"{self.where(error.index)}, {column.label}: {subject} {error.problem}."
            ) from None
