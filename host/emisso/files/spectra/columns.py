"""Spectra as columns of numbers: alone, side by side or under each other, and each on its own axis."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emisso.errors import InputError
from emisso.files.spectra import axes, exports
from emisso.files.spectra.pairing import Series, by_axis, is_further_axis, mostly_ordered
from emisso.files.spectra.sections import HEAD_ROWS, Section, find_sections, records_in, text_of, turned
from emisso.files.spectra.spectrum import (
    WAVE_WORDS,
    X_UNITS,
    Array,
    Damaged,
    Spectrum,
    check_size,
    is_axis_label,
    labelled,
    quantity_named,
    x_unit_named,
)
from emisso.files.tables import TableOptions
from emisso.files.tables.blocks import blocks_of, gather
from emisso.files.tables.cells import NUMBER, CellError, Cells, Record, is_time, is_value
from emisso.files.tables.numbers import Notation, parse_numbers, shown_mark
from emisso.files.tables.reader import KEPT_BY, open_rows
from emisso.files.tables.sheet import Source, list_rows
from emisso.files.tables.units import PERCENT, parse_unit
from emisso.files.tables.wild import NO_READING_CODES, error_values

_COUNTER = re.compile(r"(?i)(index|no|nr|n|#|point|pixel|row|unnamed: 0|)\.?")
_SAMPLE = re.compile(r"(?i)sample|specimen|spectrum|material|name|probe|^id$")
_NO_SPECTRAL_AXIS = re.compile(r"(?i)position|distance|depth|thick|band|gap|size")
_LEAST_UNNAMED_ROWS = 20  # for a table without a header to pass as a spectrum by its shape
_LEAST_UNNAMED_X = 150  # in cm⁻¹ or nm, and only of a table with several spectra
# Units of x that are converted, by the words of a heading; and those that give no wavelength here.
_OTHER_X_UNITS = {
    r"å|angstr|[(\[]a[)\]]": ("nm", 0.1),
    r"[(\[/_ ]mm[)\]]?$": ("um", 1e3),
    r"length.*[(\[/_ ]cm[)\]]?$": ("um", 1e4),
    r"[(\[/_ ](1/m|m\^?[-−⁻][1¹])[)\]]?$": ("cm-1", 0.01),
    r"[(\[/_ ]m[)\]]?$": ("um", 1e6),
}
_FOREIGN_X = re.compile(r"(?i)raman|shift|(?<![a-z])(m?ev|[kmgt]?hz|pixels?)(?![a-z])")
_IN_ROWS = 'Its spectra lie in rows, so a "row" in a message is a column of the file.'


def parse(path: Path, options: TableOptions, x_unit: str | None) -> tuple[str, list[Spectrum]]:
    """The format's name, and a spectrum for each column of values."""
    source, head, blocks = open_rows(path, options)
    separator, marked = source.separator, dict[str, list[int]]()
    if separator is None:
        records = chain(head, chain.from_iterable(map(records_in, blocks)))
        head, blocks = list(_unmarked(records, source, options, marked)), iter(())
    in_rows = turned(head[:HEAD_ROWS], chain(blocks_of(head[HEAD_ROWS:]), blocks))
    sections, footer = find_sections(
        in_rows or head, blocks, path, options.header_row, spaced=separator == " "
    )
    if not sections:
        raise InputError(
            f"{path} has no rows with two numbers, x and its value, as a spectrum needs. "
            "Check that it is the right file, or export it as JCAMP-DX or CSV."
        )
    export = exports.recognise(path, sections[0])
    spectra = list[Spectrum]()
    warnings = [f"left out {list_rows(rows)}, {reason}" for reason, rows in marked.items()]
    for section in sections:
        reading = _Reading(path, section, export, separator, options, x_unit, warnings)
        if len(reading.rows) < 2 and len(sections) > 1:
            warnings.append(f"left out {list_rows(reading.rows.tolist())}, which stands alone")
        else:
            spectra += reading.spectra()
    if footer and not exports.is_own_footer(footer, export):
        warnings.append(
            f"left out {list_rows([row for row, _ in footer])}, a summary or a note below the data"
        )
    return export.name, [
        replace(
            each,
            warnings=tuple(dict.fromkeys([*each.warnings, *warnings])),
            notes=(_IN_ROWS,) * bool(in_rows),
        )
        for each in _distinct(spectra)
    ]


def _unmarked(
    records: Iterator[Record], source: Source, options: TableOptions, marked: dict[str, list[int]]
) -> Iterator[Record]:
    """Without a workbook's hidden, struck-through and summing rows, which go into `marked`."""
    for number, cells in records:
        reason = source.marked.get(number)
        if reason and KEPT_BY.get(reason) not in options.keep:
            marked.setdefault(reason, []).append(number)
        else:
            yield number, cells


def looks_spectral(path: Path, head: list[Record], separator: str | None, options: TableOptions) -> bool:
    """Whether a table is a spectrum by its heading or, without one, by the shape of its first rows."""
    if turned(head, ()):
        return True
    sections = find_sections(head, (), path, options.header_row, spaced=separator == " ")[0]
    section = max(sections, key=lambda each: len(each.parts[0].rows), default=None)
    if section is None:
        return False
    export = exports.recognise(path, section)
    if export is not exports.PLAIN or "XUNIT" in section.labels:
        return True
    reading = _Reading(path, section, export, separator, options, None, [])
    leading = [cell for cell in reading.cells[0].tolist()[:2] if not NUMBER.fullmatch(cell)]
    if any(map(is_time, leading)):
        return False
    columns = reading.columns()
    if len(columns) < 2:
        return False
    if any(column.name for column in columns):
        is_first = is_axis_label(columns[0].label) and not _NO_SPECTRAL_AXIS.search(columns[0].name)
        later = (
            each for each in columns[1:] if WAVE_WORDS.search(each.label) and mostly_ordered(each.values)
        )
        return is_first or (len(reading.rows) >= _LEAST_UNNAMED_ROWS and any(later))
    x = columns[0].values[:_LEAST_UNNAMED_ROWS]
    counts_rows = (x == x.round()).all() and np.nanmin(columns[0].values) <= 1
    if len(x) < _LEAST_UNNAMED_ROWS or counts_rows or not axes.is_ordered(x) or not 0 < x.min() < 1e5:
        return False
    if len(columns) == 2 or is_further_axis(columns, 2):
        return True
    # A log's times and a matrix's row numbers start low, and a matrix's first column is like its second.
    apart = np.nanmedian(np.abs(np.diff([column.values for column in columns[:3]], axis=0)), axis=1)
    is_wide = len(columns) >= axes.LEAST_RUN and (x % 1).any()
    return bool((x.min() > _LEAST_UNNAMED_X or is_wide) and apart[0] > 5 * apart[1])


@dataclass
class _Reading:
    """One section, on its way to spectra. What it leaves out goes into `warnings`."""

    path: Path
    section: Section
    export: exports.Export
    separator: str | None
    options: TableOptions
    x_unit: str | None
    warnings: list[str]

    def __post_init__(self) -> None:
        self.rows, self.cells = gather(self.section.parts, 2, self.path)
        self.samples: Series | None = None  # one that names each row's spectrum

    def spectra(self) -> list[Spectrum]:
        check_size(self.cells.size / 2, self.cells.shape[1])
        exports.check_count(self.section, len(self.rows))
        self._check_cells_in_place()
        columns = self.columns()
        if len(columns) < 2:
            raise Damaged("has one column of numbers, and a spectrum needs two: x and its values")
        found, titled = list[Spectrum](), set[int]()
        for axis, owned in by_axis(columns, self.path, self.warnings):
            for part, title in self._parts(axis, owned):
                titled.add(int(self.rows[part[0]]))
                found += self._spectra_of(axis, owned, part, title)
                check_size(0, len(found))
        if notes := [
            row for at, above in self.section.breaks.items() if at not in titled for row, _ in above
        ]:
            self.warnings.append(f"left out {list_rows(notes)}, a comment or a repeated header")
        return found

    def columns(self) -> list[Series]:
        """The columns of numbers, less one that counts the rows."""
        notation, found = self._notation(), list[Series]()
        stated = {name.casefold(): unit for name, unit in self.options.units.items()}
        ignored = {key.casefold() if isinstance(key, str) else key for key in self.options.ignore}
        for index in range(max(self.cells.shape[1], len(self.section.heading.names))):
            name, unit, upper = self.section.heading.over(index)
            column = Series(index, name, unit, upper, np.empty(0))
            cells = self.cells[:, index : index + 1].ravel()
            if ignored & {name.casefold(), index + 1}:
                continue
            if not any(map(is_value, cells[cells != ""][:20].tolist())):
                self._take_text(column, cells)
                continue
            try:
                values, typed = parse_numbers(cells, notation)
            except CellError as error:
                where = f"{self.path}, row {self.rows[error.index]}, {column}"
                raise InputError(f'{where}: "{cells[error.index][:60]}" {error.problem}.') from None
            if (coded := np.isin(values, NO_READING_CODES)).any():
                values[coded & error_values(values, thermometer=False)] = np.nan
            unit = stated.get(name.casefold(), stated.get(str(index + 1), typed.symbol if typed else unit))
            found.append(replace(column, unit=unit, values=values))
        if len(found) > 2 and is_axis_label(found[1].label) and _COUNTER.fullmatch(found[0].name):
            return found[1:] if (np.diff(found[0].values) == 1).mean() > 0.5 else found
        return found

    def _notation(self) -> Notation:
        sample = self.cells[:: 1 + len(self.cells) // 200, :40].ravel().tolist()
        has_commas = self.separator != "," and any("," in cell and NUMBER.fullmatch(cell) for cell in sample)
        usual = has_commas and (self.separator == ";" or len(self.cells) > 10)
        return Notation(self.options.decimal, shown_mark(sample) or ("," if usual else None))

    def _take_text(self, column: Series, cells: Cells) -> None:
        """Text names the spectra if it is in every row, and x is in more than one under each name."""
        names = Counter(cells.tolist())
        if self.samples is None and names and "" not in names and min(names.values()) > 1:
            if not any(parse_unit(name) for name in names if len(name) > 1 or name == "%"):
                self.samples = column
                return
            raise InputError(f"{self.path}: {column} holds units. Put each in its column's heading instead.")
        if column.name or names.keys() - {""}:
            self.warnings.append(f"left out {column}, which holds no numbers")

    def _check_cells_in_place(self) -> None:
        """Numbers must not have been split at decimal commas, or have moved up into a blank."""
        sample, named = self.cells[:200].ravel().tolist(), len(self.section.heading.names)
        is_wider = self.cells.shape[1] > (named or (2 if self.export is not exports.PLAIN else 99))
        is_split = (
            self.separator == "," and self.cells.shape[1] > 2 and not any("." in cell for cell in sample)
        )
        beyond = self.cells[:, named] != "" if named and is_wider else np.zeros(1, bool)
        is_shifted = beyond.mean() < 0.5 and any(
            map(NUMBER.fullmatch, self.cells[beyond.nonzero()[0], named:].flat)
        )
        if is_shifted or (is_split and (is_wider or any(re.fullmatch(r"0\d+", cell) for cell in sample))):
            raise InputError(
                f"{self.path}, row {self.rows[beyond.argmax()]} has more cells than columns. If commas are "
                "both its decimal marks and its separators, save it with semicolons; otherwise name every "
                "column."
            )
        short = self.cells[:, -1] == ""
        if (
            self.separator == " "
            and short.any()
            and any(map(NUMBER.fullmatch, self.cells[:200, -1].tolist()))
        ):
            raise InputError(
                f"{self.path}, row {self.rows[short.argmax()]} has fewer numbers than other rows, and spaces "
                "do not show which are missing. Save it with tabs or commas between the columns."
            )

    def _parts(self, axis: Series, owned: list[Series]) -> Iterator[tuple[NDArray[np.intp], str]]:
        """The rows of each spectrum that stands in these columns, and its title."""
        has_x = np.isfinite(axis.values)
        for column in owned:
            if (stray := np.isfinite(column.values) & ~has_x).any():
                raise InputError(
                    f"{self.path}, row {self.rows[stray.argmax()]}: {column} has a value, but {axis} has "
                    "none. Fill it in, or delete the row."
                )
        for name, kept in self._by_sample(axis.values, np.flatnonzero(has_x)).items():
            starts, turns = axes.starts_of_spectra(axis.values[kept]) if len(kept) else ([], [])
            if turns:
                self.warnings.append(
                    f"{axis} turns back at {list_rows(self.rows[kept[turns]].tolist())}; the points on both "
                    "sides are sorted into one spectrum"
                )
            check_size(0, len(starts))
            for start, end in pairwise([*starts, len(kept)]):
                above = self.section.breaks.get(int(self.rows[kept[start]]))
                yield kept[start:end], name or (self._title_in(above) if above else "")

    def _by_sample(self, x: Array, kept: NDArray[np.intp]) -> dict[str, NDArray[np.intp]]:
        if self.samples is None:
            return {"": kept}
        names = self.cells[kept, self.samples.index].tolist()
        # Words such as "ok" and "noisy" share out the points of one spectrum; samples repeat its x.
        is_one = axes.is_ordered(x[kept]) and np.diff(x[kept]).all() and not _SAMPLE.search(self.samples.name)
        if is_one and len(set(names)) > 1:
            self.warnings.append(f"left out {self.samples}, which holds no numbers")
            return {"": kept}
        groups: dict[str, list[int]] = {}
        for at, name in zip(kept.tolist(), names, strict=True):
            groups.setdefault(name, []).append(at)
        check_size(0, len(groups))
        return {name: np.array(group) for name, group in groups.items()}

    def _title_in(self, above: list[Record]) -> str:
        titles = [
            text_of(each)
            for each in above
            if text_of(each) != " ".join(filter(None, self.section.heading.names))
        ]
        return titles[0].lstrip("# ") if titles else ""

    def _spectra_of(
        self, axis: Series, owned: list[Series], part: NDArray[np.intp], own_title: str
    ) -> Iterator[Spectrum]:
        x, unit, doubts = self._in_its_unit(axis.values[part], axis.label)
        if repeats := len(x) - len(np.unique(x)):
            doubts.append(f"{repeats:,} of its x values are repeats, and their values are averaged")
        labels = self.section.labels
        title = own_title or labels.get("TITLE", " ".join(self.section.titles[:1]).lstrip("# "))
        for number, column in enumerate(owned, 1):
            titled = labels.get(f"Y{number}UNIT", labels.get("YUNIT", ""))
            # A sample may be called A or T, so only a whole word above the heading says what is measured.
            upper = column.upper if "" in self.section.heading.upper else ""
            words = [
                column.label,
                column.unit,
                titled,
                *(each for each in (upper, own_title) if len(each) > 6),
            ]
            label = next(
                (each for each in words if quantity_named(each) != "unknown"), column.label or titled
            )
            spectrum = labelled(
                x, column.values[part], unit, label, column.name, own_title or column.upper or title
            )
            if parse_unit(column.unit) is PERCENT or "%" in column.label + titled:
                spectrum = replace(spectrum, percent=True)
            yield exports.as_exported(replace(spectrum, warnings=tuple(doubts)), self.export, labels)

    def _in_its_unit(self, x: Array, label: str) -> tuple[Array, str, list[str]]:
        """The file's own word outranks the user's, who may have set one unit for many files."""
        titled = self.section.labels.get("XUNIT", "")
        for words in (label, titled):
            if _FOREIGN_X.search(words):
                return x, words, []
            for pattern, (unit, factor) in _OTHER_X_UNITS.items():
                if re.search(pattern, words.lower()) and WAVE_WORDS.search(words):
                    return x * factor, unit, []
            if unit := x_unit_named(words):
                return x, unit, []
        if self.x_unit or (titled and not WAVE_WORDS.search(titled)):
            return x, self.x_unit or titled, []
        unit, is_certain = self.export.x_unit, True
        if unit == "cm-1":
            unit, is_certain = axes.unit_of_ftir(x)
        elif not unit:
            unit, is_certain = (
                axes.unit_by_range(x, is_wavelength=bool(WAVE_WORDS.search(label + titled))),
                False,
            )
        if is_certain or not unit:
            return x, unit, []
        taken = (
            f"its x values, {x.min():g} to {x.max():g}, have no known unit and are taken as {X_UNITS[unit]}"
        )
        return x, unit, [f"{taken}; state it with x_unit or --x-unit"]


def _distinct(spectra: list[Spectrum]) -> list[Spectrum]:
    """Columns of one name are told apart by their titles, or else by their turn."""
    names, titles = Counter(each.block for each in spectra), Counter(each.title for each in spectra)
    pairs, turns = Counter((each.block, each.title) for each in spectra), Counter[str]()
    named, has_one_axis = [], all(np.array_equal(each.x, spectra[0].x) for each in spectra)
    for each in spectra:
        turns[each.block] += 1
        # A lone column u would be taken for the uncertainty of whichever spectrum is chosen.
        if names[each.block] == 1 and (has_one_axis or each.quantity != "other"):
            block = each.block
        elif 0 < len(each.title) <= 40 and pairs[each.block, each.title] == 1:
            block = each.title if titles[each.title] == 1 else f"{each.block} {each.title}".strip()
        else:
            block = each.block and f"{each.block} {turns[each.block]}"
        named.append(replace(each, block=block))
    return named
