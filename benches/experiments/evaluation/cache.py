"""Keeps the baselines' rankings on disk, for other experiments and later runs."""

import hashlib
import pickle
from dataclasses import dataclass
from pathlib import Path

from evaluation.baselines import BASELINES
from evaluation.ranking import Ranking, Search
from evaluation.time_limit import Finished, Unfinished, run_limited

_PACKAGE = Path(__file__).parent
_SOURCES = [_PACKAGE / "network.py", _PACKAGE / "ranking.py", *_PACKAGE.glob("baselines/*.py")]


@dataclass(frozen=True)
class CachedBaselines:
    """An entry is tied to the networks, the queries, the time limit and the baselines' code."""

    folder: Path
    time_limit: float

    def rank(self, baseline: str, search: Search) -> Ranking | Unfinished:
        entry = self.folder / f"{self._key(baseline, search)}.pickle"
        if not entry.exists():
            outcome = run_limited(lambda: BASELINES[baseline](search), self.time_limit)
            self.folder.mkdir(parents=True, exist_ok=True)
            partial = entry.with_suffix(".partial")
            partial.write_bytes(pickle.dumps(outcome))
            partial.replace(entry)
        stored: Finished[Ranking] | Unfinished = pickle.loads(entry.read_bytes())
        return stored.value if isinstance(stored, Finished) else stored

    def _key(self, baseline: str, search: Search) -> str:
        settings = (baseline, search.k, search.is_within, float(self.time_limit))
        digest = hashlib.sha256(repr(settings).encode() + search.queries.tobytes())
        for network in (search.source, search.target):
            for array in (network.weights.indptr, network.weights.indices, network.weights.data):
                digest.update(array.tobytes())
        for source in sorted(_SOURCES):
            digest.update(source.read_bytes())
        return digest.hexdigest()[:32]
