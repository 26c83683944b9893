"""Load the course's data sets from notebooks/data."""

import numpy as np
from numpy.typing import NDArray

from .. import _course, _validation


def load_data(name: str) -> dict[str, NDArray[np.number]]:
    """Load one of the course's real data sets.

    Parameters
    ----------
    name : str
        One of "bank_calls", "coal_disasters", "danish_fire", "nile", "orings" and "stock_indices".

    Returns
    -------
    dict of arrays
        The columns, by name. The rows are in their original order.

    Notes
    -----
    The data come from the installed course, so the working directory does not matter.

    References
    ----------
    `notebooks/data/README.md` gives the columns, source and terms of use of each data set.

    Examples
    --------
    >>> nile = load_data("nile")
    >>> nile["year"][:3], nile["flow"][:3]
    (array([1871, 1872, 1873]), array([1120, 1160,  963]))
    """
    files = {path.stem: path for path in _course.find_course_root().glob("notebooks/data/*.csv")}
    _validation.check_choice("name", name, *sorted(files))
    table = np.genfromtxt(files[name], delimiter=",", names=True, dtype=None)
    return {column: table[column].copy() for column in table.dtype.names or ()}
