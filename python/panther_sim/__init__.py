"""Find the vertices of a network that are most similar to a given one.

>>> import panther_sim
>>> edges = panther_sim.Edges.from_arrays(["ana", "bo"], ["bo", "cy"])
>>> panther_sim.Index.build(edges).top_k("ana", 1)[0].label
'bo'

`Index` builds, opens and queries an index, and `Edges` says how to read a network.
`evaluate` checks recommendations on hidden edges, and `match` finds the same vertices in two
networks. `panther_sim.dask` builds on a cluster.
"""

from . import _native
from ._edges import Edges
from ._errors import AlreadyAppliedError, BusyError, FormatError, InputWarning, UnknownVertexError
from ._evaluate import EvaluationReport, MethodScore, evaluate
from ._files import FileInfo, Parameters, info, verify
from ._filters import VertexSet
from ._index import Index
from ._matching import Matching, SeedCheck, match
from ._options import MethodOptions, QueryOptions, SamplingOptions
from ._progress import Progress
from ._results import Match, Matches, PathEvidence, Route, VectorEvidence
from ._updates import update_graph

__version__: str = _native.VERSION

__all__ = [
    "AlreadyAppliedError",
    "BusyError",
    "Edges",
    "EvaluationReport",
    "FileInfo",
    "FormatError",
    "Index",
    "InputWarning",
    "Match",
    "Matches",
    "Matching",
    "MethodOptions",
    "MethodScore",
    "Parameters",
    "PathEvidence",
    "Progress",
    "QueryOptions",
    "Route",
    "SamplingOptions",
    "SeedCheck",
    "UnknownVertexError",
    "VectorEvidence",
    "VertexSet",
    "evaluate",
    "info",
    "match",
    "update_graph",
    "verify",
]

# Tracebacks then show the public names.
for _class in (AlreadyAppliedError, BusyError, FormatError, InputWarning, UnknownVertexError):
    _class.__module__ = __name__
