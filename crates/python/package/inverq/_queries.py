"""The queries, which a database and a snapshot share."""

from inverq._forward import ForwardQueries
from inverq._inverse import InverseQueries
from inverq._joins import Joins


class Queries(InverseQueries, ForwardQueries, Joins):
    """All that can be asked of an index. Work releases the GIL, and Ctrl-C stops it."""

    __slots__ = ()
