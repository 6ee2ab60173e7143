"""Tables whose cells have types: Excel workbooks, Parquet files and pandas DataFrames."""

import io
import math
import re
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from numbers import Integral, Real
from typing import Any, Protocol

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.errors import InputError, MissingExtraError, TEGymError
from te_gym.formats.headings import end_in
from te_gym.formats.text import File, listed, shown, warn
from te_gym.formats.units import bit_rate

Rows = Iterable[Sequence[object]]


class DataFrame(Protocol):
    """That of pandas, which TE Gym does not need."""

    def itertuples(self) -> Iterable[Any]: ...


@dataclass(frozen=True)
class Sheet(File):
    rows: Callable[[], Rows]
    title: str = ""

    def cells(self, decimal: str) -> Iterator[tuple[int, list[str]]]:
        """As text, so that one set of rules reads every table."""
        for line, row in enumerate(self.rows(), 1):
            yield line, [_text(cell, decimal) for cell in row]

    def place(self, line: int | None = None) -> str:
        return self.name if line is None else f"{self.name}, row {line}"

    def cut_short(self, problem: str) -> InputError:
        return self.error(problem)


def sheets_in(file: File) -> list[Sheet]:
    """None, if it is a file of another kind."""
    if isinstance(file, Sheet):
        return [file]
    if file.content.startswith(b"PAR1") and b"\0" in file.content:
        return [_of_parquet(file)]
    return _of_workbook(file) if file.content.startswith(b"PK\x03\x04") else []


def of_frame(frame: Any) -> Sheet | None:
    """Its index comes first, unless it only counts the rows."""
    if not (pandas := sys.modules.get("pandas")) or not isinstance(frame, pandas.DataFrame):
        return None
    index, labels, top = frame.index, list(frame.columns), []
    counts = index.dtype.kind == "i" and index.names == [None]
    unheaded = labels == list(range(len(labels))) and frame.columns.name is None
    indexed = not counts or (not unheaded and set(index) == set(labels))
    if frame.columns.nlevels == 2 and end_in(str(frame.columns.names[0])) == "destination":
        labels = [label[::-1] for label in labels]
    elif frame.columns.name is not None and end_in(str(frame.columns.name)):
        top.append([f"columns: {frame.columns.name}"])
    if indexed or not unheaded:
        top.append([*index.names * indexed, *labels])

    def rows() -> Rows:
        yield from top
        for key, *cells in frame.itertuples(name=None):
            yield [*(key if index.nlevels > 1 else [key]), *cells] if indexed else cells

    return Sheet("the DataFrame", b"", rows)


def unchosen(file: File, sheets: Sequence[Sheet]) -> InputError:
    titles = listed([shown(sheet.title) for sheet in sheets], 8)
    return file.error(f"it could be any of the sheets {titles}; name one, like {sheets[0].name}")


def warn_of_others(file: File, sheets: Sequence[Sheet], chosen: Sequence[File]) -> None:
    if others := [shown(sheet.title) for sheet in sheets if sheet not in chosen]:
        warn(f"{file.name}: left out the sheets {listed(others, 8)}")


def _of_workbook(file: File) -> list[Sheet]:
    """Formulas give the values that were saved with them, and none is worked out."""
    from openpyxl import load_workbook

    def rows(title: str) -> Rows:
        found, count, sheet = [], 0, book[title]
        with damage(file, "workbook"):
            sheet.reset_dimensions()  # some writers state them wrongly
            for row in sheet.iter_rows():
                found.append([_with_unit(cell) for cell in row])
                require_within(count := count + len(row) + 16, limits.CELLS, "cells", file.name)
        return found

    with damage(file, "workbook"):
        book: Any = load_workbook(
            io.BytesIO(file.content), read_only=True, data_only=True, keep_links=False
        )
        titles = [sheet.title for sheet in book.worksheets]
    sheets = [
        Sheet(f"{file.name}:{x}", b"", cache(partial(rows, x)), x) for x in file.chosen(titles)
    ]
    if not (
        sheets := [
            sheet for sheet in sheets if any(x is not None for row in sheet.rows() for x in row)
        ]
    ):
        raise file.error("the workbook is empty")
    return sheets


def _with_unit(cell: Any) -> object:
    """A format such as `0 "Mbit/s"` shows a unit that the value does not hold."""
    value = cell.value
    if isinstance(value, int | float) and (
        shows := re.fullmatch(r'[#0,.]*[0#]\\? ?" ?(.*)"', cell.number_format)
    ):
        return f"{value:.15e} {shows[1]}" if bit_rate(shows[1]) else value
    if isinstance(value, datetime):  # it was stored as a fraction of a day
        return (
            (value + timedelta(milliseconds=2)).replace(microsecond=0)
            if value.microsecond > 997_000
            else value
        )
    return value


def _of_parquet(file: File) -> Sheet:
    if find_spec("pyarrow") is None:
        raise MissingExtraError(
            f'{file.name} is Parquet, which needs pyarrow: pip install "te-gym[parquet]"'
        )
    with damage(file, "Parquet file"):
        opened = import_module("pyarrow.parquet").ParquetFile(io.BytesIO(file.content))
        require_within(
            opened.metadata.num_rows * opened.metadata.num_columns, limits.CELLS, "cells", file.name
        )
        names, index = (
            opened.schema_arrow.names,
            (opened.schema_arrow.pandas_metadata or {}).get("index_columns", []),
        )
        order = sorted(
            range(len(names)), key=lambda i: names[i] not in index
        )  # pandas stores it last

    def rows() -> Rows:
        yield [re.sub("__index_level_[0-9]+__", "", names[i]) for i in order]
        batches = opened.iter_batches(4096, use_threads=False)
        while True:
            with damage(file, "Parquet file"):
                if (batch := next(batches, None)) is None:
                    return
                columns = [_values(batch.column(i)) for i in order]
            yield from zip(*columns, strict=True)

    return Sheet(file.name, b"", rows)


def _values(column: Any) -> list[object]:
    """Arrow writes times itself, since Python's have no room for nanoseconds."""
    timed = str(column.type).startswith("timestamp")
    return list((column.cast("string") if timed else column).to_pylist())


@contextmanager
def damage(file: File, kind: str) -> Iterator[None]:
    """Around another library's parser, which may raise or warn of anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (TEGymError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:80] or type(error).__name__
        raise file.error(f"the {kind} is damaged or cut short ({cause})") from None


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.strip())
    if isinstance(cell, float) or (isinstance(cell, Real) and not isinstance(cell, Integral)):
        if math.isnan(value := float(cell)):
            return ""
        text = repr(value).removesuffix(".0")
        return (text + "0" * (text[-4:-3] == "." and text[-3:].isdigit())).replace(
            ".", decimal
        )  # never like 1.000
    text = "" if cell is None else str(cell)
    return "" if text in ("NaT", "<NA>") else text
