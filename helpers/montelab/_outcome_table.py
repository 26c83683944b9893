"""`OutcomeTable`: a DataFrame's rows as an array, for `simulate` and `bootstrap_ci`."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray


class OutcomeTable(np.ndarray):
    """An array with a row for each outcome, whose `columns` also have names.

    `table["cost"]` or `table[2040]` is a column by name, and `table[:, 0]` by position. Selecting
    rows keeps the names, and arithmetic gives plain arrays.
    """

    columns: tuple[Hashable, ...] = ()

    def __getitem__(self, index: Any) -> Any:  # NumPy takes any index, and may return any type.
        if isinstance(index, str) or (np.isscalar(index) and index in self.columns):
            return self._get_column(index)
        selection = np.asarray(self)[index]
        is_whole_rows = not isinstance(index, tuple) and self.ndim == np.ndim(selection) == 2
        if is_whole_rows:
            return create_outcome_table(selection, self.columns)
        return selection

    def __iter__(
        self,
    ) -> Iterator[Any]:  # The default would index by 0, 1, ..., which may be names.
        return iter(np.asarray(self))

    def _get_column(self, name: Hashable) -> NDArray:
        if self.columns.count(name) != 1:
            raise KeyError(f"{name!r} must match exactly one of the columns {self.columns}.")
        column = np.asarray(self)[:, self.columns.index(name)]
        if column.dtype == object and len(set(map(type, column))) == 1:
            return np.array(column.tolist())  # A numeric column in a table of dtype object.
        return column

    def items(self) -> Iterator[tuple[Hashable, NDArray]]:
        """Yield each column with its name, or with its index if the table has no names."""
        columns = np.asarray(self).T
        return zip(self.columns or range(len(columns)), columns, strict=True)

    def __array_wrap__(
        self, array: NDArray, context: object = None, return_scalar: bool = False
    ) -> Any:
        if return_scalar:
            return array[()]
        return np.asarray(array)

    def copy(self, order: Literal["K", "A", "C", "F"] | None = "C") -> OutcomeTable:
        return create_outcome_table(np.asarray(self).copy(order), self.columns)

    def __reduce__(self) -> tuple[Callable[..., OutcomeTable], tuple[object, ...]]:
        return create_outcome_table, (np.asarray(self), self.columns)

    def __repr__(self) -> str:
        values = repr(np.asarray(self))
        if not self.columns:
            return values
        return f"Columns: {', '.join(map(str, self.columns))}\n{values}"


def create_outcome_table(array: NDArray, columns: tuple[Hashable, ...]) -> OutcomeTable:
    """Return a view of a 2-D array with these column names."""
    table = array.view(OutcomeTable)
    table.columns = columns
    return table
