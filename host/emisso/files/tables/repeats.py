"""Rows that only repeat others: a second download, a block pasted twice, a mean without a label."""

import math
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from emisso.errors import InputError
from emisso.files.tables.account import counts_rows
from emisso.files.tables.cells import NUMBER, Cells, Floats, Mask, is_time
from emisso.files.tables.dates import DAY_S
from emisso.files.tables.table import Table

_MOST_PASTED_ROWS, _MOST_COLUMNS = 2000, 200  # nobody pastes a larger table together by hand
_LEAST_BLOCK = 3
_MOST_COPIES = 3  # more are a pattern in the readings
# Readings of few digits do repeat. A block counts as pasted if chance would give it less often than this.
_CHANCE, _CHANCE_IF_ALL_DOUBLED = 0.001, 0.05


def without_repeats(table: Table) -> Table:
    """Only in a log or under a header of names, since the rows of a thermal image may well be alike."""
    named = any(re.search(r"[^\W\d]{2}", each.name) for each in table.columns[:3])
    if not (named or table.is_log) or len(table.columns) > _MOST_COLUMNS:
        return table
    places = [each.index for each in table.columns if not counts_rows(each, table.cells[:, each.index])]
    keep, time = table.options.keep, None
    with suppress(InputError):  # whoever needs the times will be told
        time, axis = table.time_axis()
    if time:
        steps, places = np.diff(axis.seconds), sorted({*places, time.index})
        # Without a date, a step back over midnight looks like most of a day forward.
        leaps = (steps > DAY_S / 2) & (not axis.dated and is_time(table.cells[0, time.index]))
        if (steps > 0).all() and not leaps.any():
            return table
        if table.is_log and len(steps) > 1 and (steps < 0).all():
            table.warn(f"{table.path.name} has its newest row first, and is read from the bottom up.")
            return replace(table, rows=table.rows[::-1], cells=table.cells[::-1])
        seconds = axis.seconds - DAY_S * np.cumsum(np.concatenate([[0], leaps]))
        twice = _downloaded_twice(seconds, table.cells[:, places])
        if "repeats" not in keep and twice.any() and twice[1:][leaps].all():
            reason = "a repeat of earlier rows, as when two downloads overlap"
            table = replace(table.without(twice, reason, "repeats"))  # a copy reads its times anew
    if not places or len(table) > _MOST_PASTED_ROWS:
        return table
    if "summaries" not in keep:
        means = _unlabelled_mean(table.cells[:, places], table.rows)
        table = table.without(means, "a summary that starts with the mean of the rows above", "summaries")
    if "repeats" not in keep:
        pasted = _pasted_twice(table.cells[:, places])
        table = table.without(pasted, "an exact repeat of earlier rows, as if pasted twice", "repeats")
    return table


def _downloaded_twice(seconds: Floats, cells: Cells) -> Mask:
    """Rows that have the time and the cells of an earlier one, where the log has stepped back."""
    twice, steps = np.zeros(len(seconds), bool), np.diff(seconds)
    # A clock that is coarser than the logging repeats its times all along, and those rows are no copies.
    # If the readings change with each new time but never within one, every row was written twice.
    lone_ties = 50 * int(np.count_nonzero(steps == 0)) <= len(steps)
    if not lone_ties and np.count_nonzero(steps == 0) >= 20:
        readings = np.count_nonzero(cells[1:] != cells[:-1], axis=1)
        lone_ties = not readings[steps == 0].any() and 2 * (readings > 1).sum() > (steps != 0).sum() > 0
    if not (steps < 0).any() and not (lone_ties and (steps == 0).any()):
        return twice
    run = np.concatenate([[0], np.cumsum(steps <= 0 if lone_ties else steps < 0)])
    order = np.argsort(seconds, kind="stable")
    starts = np.flatnonzero(np.diff(seconds[order], prepend=-np.inf) > 0)
    sizes = np.diff(starts, append=len(order))
    rank = np.arange(len(order)) - np.repeat(starts, sizes)
    for back in range(1, min(sizes.max(), 60)):
        later = np.flatnonzero((rank >= back) & ~twice[order])
        rows, earlier = order[later], order[later - back]
        rows, earlier = rows[run[rows] != run[earlier]], earlier[run[rows] != run[earlier]]
        twice[rows[(cells[rows] == cells[earlier]).all(axis=1)]] = True
    return twice


def _pasted_twice(cells: Cells) -> Mask:
    """Rows that repeat an earlier block, scatter and all."""
    rows, known = [tuple(row) for row in cells.tolist()], dict[tuple[str, ...], int]()
    ids = np.array([known.setdefault(row, len(known)) for row in rows])
    count, pasted = len(rows), np.zeros(len(rows), bool)
    if count - len(known) < _LEAST_BLOCK:
        return pasted
    surprise = np.concatenate([[0], np.cumsum(_surprise(rows))])
    for lag in range(2, count - _LEAST_BLOCK + 1):
        edges = np.flatnonzero(np.diff(ids[lag:] == ids[:-lag], prepend=False, append=False)) + lag
        starts, stops = edges[::2], edges[1::2]
        for start, stop in zip(
            *(each[stops - starts >= _LEAST_BLOCK].tolist() for each in (starts, stops)), strict=True
        ):
            length = stop - start
            evidence = surprise[start + min(length, lag)] - surprise[start]
            if length >= _MOST_COPIES * lag and len(set(ids[start:stop].tolist())) > 1 and 2 * length > count:
                return np.zeros(count, bool)
            if length == count - lag and count % lag == 0:
                chance = _CHANCE_IF_ALL_DOUBLED
            else:
                chance = _CHANCE / (count if length >= lag else count**2 / 2)
            if lag >= _LEAST_BLOCK and evidence > -math.log(chance):
                pasted[start:stop] = True
    return pasted


def _surprise(rows: list[tuple[str, ...]]) -> list[float]:
    """Minus the log of the chance of each row's numbers, among the rows with the same words."""
    labels = [tuple(cell for cell in row if not NUMBER.fullmatch(cell)) for row in rows]
    sizes = Counter(labels)
    seen = Counter((label, *cell) for label, row in zip(labels, rows, strict=True) for cell in enumerate(row))
    return [
        sum(math.log(sizes[label] / seen[label, *cell]) for cell in enumerate(row))
        for label, row in zip(labels, rows, strict=True)
    ]


def _unlabelled_mean(cells: Cells, rows: Cells) -> Mask:
    """One of the last rows, and those below it, if it holds the means of the others and stands apart."""
    below = np.zeros(len(cells), bool)
    for index in range(max(len(cells) - 4, 4), len(cells)):
        places = [place for place, cell in enumerate(cells[index].tolist()) if NUMBER.fullmatch(cell)]
        texts = np.strings.replace(cells[:, places], ",", ".")
        try:
            values = _numbers(texts[: index + 1])
        except ValueError:
            continue
        if not places or not (np.abs(values) < 1e30).all() or not np.ptp(values, axis=0).any():
            continue
        points = np.strings.find(texts, ".")
        decimals = np.where(points < 0, 0, np.strings.str_len(texts) - points - 1)
        if (
            np.abs(values[-1] - values[:-1].mean(axis=0)) > 0.51 * 10.0 ** -decimals[index].clip(0, 20)
        ).any():
            continue
        finer = (decimals[index] > decimals[:index].max(axis=0)).any()
        unnamed = ((cells[index] == "") & (cells[:index] != "").all(axis=0)).any()
        spaced = rows[index] > rows[index - 1] + 1 and rows[index - 1] - rows[0] == index - 1
        if finer or unnamed or spaced or _is_scatter(texts[index + 1 : index + 2], values[:-1]):
            below[index:] = True
            break
    return below


def _numbers(texts: Cells) -> Floats:
    return np.array([[float(text) for text in row] for row in texts.tolist()])


def _is_scatter(row: Cells, values: Floats) -> bool:
    try:
        return len(row) == 1 and np.allclose(_numbers(row), values.std(axis=0, ddof=1), rtol=0.3)
    except ValueError:
        return False
