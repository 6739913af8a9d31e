"""Building a new index."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, Unpack

from numpy.typing import ArrayLike

from inverq import _native
from inverq._arguments import explained
from inverq._arrays import coordinates
from inverq._database import Database, Opening
from inverq._errors import InvalidError, refuse_existing_file
from inverq._progress import showing_progress
from inverq._sources import (
    INDEX_WARNING,
    Building,
    Reading,
    ReadOptions,
    issue_warnings,
    loses_labels,
    ranks_of,
    source_of,
)
from inverq._types import Ids, Path


@explained
def build(
    data: Any,
    path: Path | None = None,
    *,
    ids: Ids | None = None,
    axes: Sequence[str] | None = None,
    geo: bool = False,
    normalize: bool = False,
    weights: ArrayLike | None = None,
    knn_radii: int | Iterable[int] = (),
    force: bool = False,
    page_size: int | None = None,
    memory: int | None = None,
    method: Literal["bulk", "insert"] = "bulk",
    workers: int = -1,
    progress: bool = False,
    **read: Unpack[ReadOptions],
) -> Database:
    """Build an index into the file at `path`, or into memory, and open it.

    Args:
        data: An array with a row for each object; the path of a data file; or a table that speaks
            Arrow, such as a data frame of pandas, Polars or GeoPandas.
        path: The file appears whole or not at all. If it exists, that takes `force`.
        ids: For an array: an integer or a string for each row. The default is row numbers.
        axes: Names for the coordinates.
        geo: Positions are longitude and latitude in degrees, and distances are in metres.
        normalize: Weigh each axis so that the data spans 1 on it.
        weights: A positive weight for each axis.
        knn_radii: Up to four values of k. The index stores each object's distance to its k-th
            nearest neighbour, which makes `inverse_knn` much faster for those, and changes slower.
        page_size: A power of two from 1,024, the default, to 65,536 bytes. Many dimensions
            need larger pages, and `info` tells the size.
        memory: The bytes for objects, 1 GiB by default. Any more go to scratch files.
        method: Pack the tree from the top down, or insert one object at a time.
        workers: The number of threads, or -1 for all cores.
        progress: Show on standard error how far the work has come.
        **read: For tables and files, `columns`, `id` and `keep` name the coordinates, the ids and
            other columns to store. What is not named is detected. `row_ids` numbers the rows although
            there is a column of ids, and `index_ids` takes the ids from a pandas index.
            `skip_invalid` skips rows with a missing coordinate, and `centroids` takes the centroids
            of lines and areas. `sheet` and `layer` choose among those of a file. For text there are
            `header`, `encoding`, `separator`, `decimal`, `quote` and `escape`. `radius` gives each
            object a radius of its own, for `inverse_range` without `eps`. It names a column, or
            for an array it has a number for each row.

    >>> import pandas
    >>> shops = pandas.DataFrame({"name": ["Kiosk"], "lat": [47.37], "lon": [8.54], "staff": [2]})
    >>> db = inverq.build(shops, geo=True, id="name", keep=["staff"])
    >>> db
    <Database of 1 objects on the axes ['lon', 'lat']>
    >>> db.get("Kiosk")
    Object(id='Kiosk', position=array([ 8.54, 47.37]), kept={'staff': 2})
    """
    if (
        isinstance(data, str | os.PathLike)
        and path is not None
        and os.path.exists(path)
        and os.path.samefile(data, path)
    ):
        raise InvalidError("the index would replace its own input; give it another path")
    if path is not None:
        refuse_existing_file(path, force)
    listed = None if weights is None else coordinates(weights, 1).reshape(-1).tolist()
    reading = Reading(geo=geo, **read)
    source = source_of(data, ids, reading)
    if loses_labels(data, source, reading):
        issue_warnings([INDEX_WARNING])
    building = Building(
        path=path,
        force=force,
        axes=axes,
        normalize=normalize,
        weights=listed,
        page_size=page_size,
        memory=memory,
        method=method,
        workers=workers,
        knn_radii=ranks_of(knn_radii),
    )
    with showing_progress("building", progress) as reports:
        database = _native.build(source, building, issue_warnings, reports)
    return Database(database, None if path is None else Opening(os.path.abspath(path)))
