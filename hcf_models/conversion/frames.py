"""DataFrames and Arrow tables: a matrix with labels, an edge a row, or a point a row."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.columns import SAMPLE, Columns
from hcf_models.conversion.edge_columns import edge_columns
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.matrices import matrix_listing
from hcf_models.conversion.meaning import NONE, Selection
from hcf_models.conversion.neighbours import without_padding
from hcf_models.conversion.point_columns import Points, table_points
from hcf_models.conversion.titles import find_title, likely_ends, named_ends, value_titles
from hcf_models.problem.instance import real_numbers
from hcf_models.support.errors import InputError


def as_frame(source: Any) -> Any | None:
    """Return a table of pandas, Arrow, polars or NumPy's records as a DataFrame, or else None."""
    if hasattr(source, "iloc") and source.ndim == 2:
        return source
    if hasattr(source, "iloc"):
        if source.index.nlevels == 2:  # a stacked matrix
            return source.rename_axis(["source", "target"]).reset_index()
        return source.to_frame() if len(source) and np.ndim(source.iloc[0]) else None
    if isinstance(source, np.ndarray) and source.dtype.names and source.ndim == 1:
        import pandas as pd

        return pd.DataFrame({name: list(source[name]) for name in source.dtype.names})
    if hasattr(source, "__arrow_c_stream__") and hasattr(source, "schema"):
        import pyarrow as pa

        return pa.table(source).to_pandas()
    if hasattr(source, "to_pandas") and hasattr(source, "type"):  # one column of Arrow's
        return as_frame(source.to_pandas())
    return None


class Frame(Columns):
    """A DataFrame. Its types tell what the cells hold, and its names stay the objects they are."""

    def __init__(self, frame: Any, *, from_file: bool = False) -> None:
        self.frame, self.from_file = frame, from_file
        self.header = list(map(str, frame.columns))
        #: NumPy's letter for the type of each column.
        self.kinds = [dtype.kind for dtype in frame.dtypes]
        types = enumerate(frame.dtypes)
        self.categories = frozenset(c for c, dtype in types if dtype.name == "category")
        self._remarks: list[str] = []

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def width(self) -> int:
        return len(self.header)

    @property
    def remarks(self) -> list[str]:
        return self._remarks

    def error(self, cause: str, row: int | None = None) -> InputError:
        return InputError(cause if row is None else f"row {self.frame.index[row]}: {cause}")

    def column(self, wanted: str | int) -> int:
        """A title that is a number comes before a position."""
        titled = str(wanted) in self.header
        return self.header.index(str(wanted)) if titled else super().column(wanted)

    def texts(self, column: int, rows: slice | Ints = slice(SAMPLE)) -> list[str]:
        cells = self.frame.iloc[rows, column].astype(object)
        return [
            "" if missing else str(cell.tolist() if isinstance(cell, np.ndarray) else cell)
            for cell, missing in zip(cells, cells.isna(), strict=True)
        ]

    def is_value(self, text: str) -> bool:
        try:
            float(text)
        except ValueError:
            return False
        return True

    def is_numeric(self, column: int) -> bool:
        if self.kinds[column] in "iufc":
            return True
        found = [self.is_value(text) for text in self.texts(column) if text]
        return 0 < len(found) <= 2 * sum(found)

    def floats(self, column: int) -> Floats:
        if self.kinds[column] in "iuf":
            return np.asarray(self.frame.iloc[:, column].to_numpy(np.float64, na_value=np.nan))
        texts = self.texts(column, slice(None))
        return np.array([float(text) if self.is_value(text) else np.nan for text in texts])

    def numbers(self, columns: list[int], kind: str) -> Floats:
        values = np.empty((len(self), len(columns)))
        for place, column in enumerate(columns):
            values[:, place] = self.values(column)
            if (missing := np.isnan(values[:, place])).any():
                raise self.error(f"{self.mention(column)} lacks a {kind}", int(missing.argmax()))
        return values

    def values(self, column: int) -> Floats:
        """Return a column of numbers, with NaN for gaps."""
        cells = self.frame.iloc[:, column]
        if not isinstance(cells.dtype, np.dtype) or cells.dtype.kind not in "biuf":
            cells = cells.astype(object).where(cells.notna(), np.nan)
        return real_numbers(cells.to_numpy(), f"cells of {self.mention(column)}")

    def names(self, column: int) -> Sequence[Hashable]:
        return list(self.frame.iloc[:, column].tolist())

    def vectors(self, column: int) -> Iterable[str | Sequence[float]]:
        return list(self.frame.iloc[:, column])


def frame_points(table: Frame, options: Selection) -> Points:
    """Return the points. An index names them, unless it only numbers named rows."""
    index = table.frame.index
    if (
        options.names in (None, index.name)
        and index.is_unique
        and (index.dtype.kind != "i" or index.name)
    ):
        options = replace(options, names=NONE)
    points = table_points(table, options)
    if points.names is None and index.is_unique:
        points = points._replace(names=index)
    elif points.names is None:
        table.remarks.append("the index repeats, so the points are numbered")
    return points


def labelled_matrix(frame: Any) -> tuple[Any, list[Hashable]] | None:
    """Return the entries, with the rows in the columns' order, and the names. None for edges."""
    names, titles = list(frame.columns), list(map(str, frame.columns))
    for own in (0, -1) if len(names) == len(frame) + 1 else ():  # the labels are a column
        if set(map(str, frame.iloc[:, own])) == set(titles) - {titles[own]}:
            return labelled_matrix(frame.set_index(names[own]))
    if len(names) != len(frame) or _worded_columns(frame) == 2:
        return None
    row_of = {str(label): row for row, label in enumerate(frame.index)}
    if set(row_of) == set(titles) and len(row_of) == len(frame):
        frame = frame.iloc[[row_of[title] for title in titles]]
    elif _has_ends(titles):
        return None
    elif list(frame.index) != list(range(len(frame))):
        raise InputError("the rows and the columns of the matrix have different labels")
    plain = all(isinstance(dtype, np.dtype) for dtype in frame.dtypes)
    return frame.to_numpy() if plain else frame.to_numpy(object, na_value=np.nan), names


def edge_listing(table: Frame, options: Selection, *, certain: bool = False) -> Listing:
    """List the rows of a table whose columns hold the ends of edges, and perhaps their numbers."""
    import pandas as pd

    if named_ends([str(name) for name in table.frame.index.names]):
        table = Frame(table.frame.reset_index(), from_file=table.from_file)
    frame = table.frame
    if not (certain or options.columns or named_ends(table.header)):
        ends = likely_ends(table.header)
        plain = table.width > 1 and all(table.kinds[c] not in "fc" for c in ends or (0, 1))
        if not (plain and (ends or frame.index.dtype.kind in "iu")):
            raise InputError(
                f"a table of the shape {frame.shape} is no square matrix: for edges, call their"
                " ends source and target; for points, give --metric, --neighbours or --sigma"
            )
    columns, weight, length = edge_columns(table, options, certain=certain)
    codes, names = pd.factorize(frame.iloc[:, columns].astype(object).to_numpy().ravel())
    pairs = codes.reshape(-1, 2).astype(np.int64)
    lone = (pairs < 0).any(axis=1)
    numbers = frame.iloc[:, [c for c in (weight, length) if c is not None]].notna().to_numpy()
    if (faulty := (pairs < 0).all(axis=1) | (lone & numbers.any(axis=1))).any():
        raise table.error("this does not name two vertices", int(faulty.argmax()))
    listing = Listing(names.tolist(), pairs[~lone], remarks=table.remarks)
    if lone.any():  # a gap has made floats of a column of integers
        listing.names = [int(x) if isinstance(x, float) and x.is_integer() else x for x in names]
        listing.remarks.append(f"took {lone.sum()} lone name(s) as vertices")
    if all(type(name) is int for name in listing.names):  # in ascending order, as from a file
        listing.keep(np.argsort(np.array(listing.names, object)))
    rows = Frame(frame[~lone])
    if (kept := without_padding(listing, rows, weight)) is not None:
        rows = Frame(rows.frame[kept])
    if length is not None:
        listing.lengths = rows.values(length)
    if weight is not None:
        listing.values, listing.title = rows.values(weight), table.title(weight)
        if table.from_file or (options.weight is None and listing.title != "weight"):
            listing.remarks.append(f"took {table.mention(weight)} as the weight")
    return listing


def frame_listing(table: Frame, options: Selection, *, certain: bool = False) -> Listing:
    """List a matrix or edges. `certain` says that the user has called it a table of edges."""
    found = None if certain or options.columns else labelled_matrix(table.frame)
    if found is None:
        return edge_listing(table, options, certain=certain)
    for option in ("weight", "length"):
        if (key := getattr(options, option)) not in (None, NONE, "weight"):
            raise InputError(f"{option}={key!r} does not apply: a matrix has no such column")
    return matrix_listing(*found, options, options.merge)


def _has_ends(titles: list[str]) -> bool:
    weighted = find_title(titles, value_titles("similarity")) is not None
    return bool(named_ends(titles) or (weighted and likely_ends(titles)))


def _worded_columns(frame: Any) -> int:
    first = frame.iloc[0] if len(frame) else ()
    return sum(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in first)
