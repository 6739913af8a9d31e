"""Inverse queries on data that outgrows one machine: `pip install inverq[dask]`.

`build` writes an index for each spatial shard into a folder that all workers share. Work runs on
the current Dask scheduler, such as that of a `distributed.Client`.

>>> import dask.dataframe, inverq.dask, pandas
>>> frame = dask.dataframe.from_pandas(pandas.DataFrame({"x": range(100)}), npartitions=3)
>>> sharded = inverq.dask.build(frame, "line", shards=4)
>>> sharded
<Database of 100 objects in 4 shards>
>>> sharded.inverse_knn([24, 26], k=2).ids
array([25])
"""

from inverq.dask._answer import Answer
from inverq.dask._build import build
from inverq.dask._database import Database, open

__all__ = ["Answer", "Database", "build", "open"]
