"""The estimate of the rank and the multirank."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from . import _data, _native, _notebook
from . import _keywords as check
from ._data import DataOptions
from ._fit import Gaps, Noise, model_keywords
from ._keywords import Axis
from ._progress import Progress, compute
from ._typing import Unpack
from ._warnings import warn


class RankEstimate:
    """A rank and a multirank, and the evidence. In a notebook it shows its figures.

    Attributes
    ----------
    rank : int or None
        None if the data look like noise, or must be mended first.
    confidence : {"sure", "likely", "unsure"} or None
        How far the rank can be trusted.
    rivals : list of int
        Other ranks with nearly as good a claim.
    noise : str
        The noise model that the ranks were judged under. Give it to `fit`.
    real : bool
        Whether they are those of the real model. Give that to `fit` too.
    multirank : tuple of int, or None
        The fewest columns of each F that cost no more than noise explains, as `fit` takes them.
    verdict : str
        The estimate and its reason.
    trials : list of dict
        For each rank that was tried, its errors, stability and core consistency.
    candidates : list of dict
        The multiranks worth weighing, with what each costs and whether it is unique.
    warnings, warning_kinds : list of str
        Faults of the data, which make any estimate doubtful; and a stable name for each.
    record : dict
        The content of ranks.json. As in that file, axes and positions count from 1.
    """

    def __init__(self, found: dict[str, Any]) -> None:
        self._found = found
        self.record: dict[str, Any] = json.loads(found["record"])
        self.rank: int | None = self.record["rank"]
        multirank = self.record["multirank"]
        self.multirank: tuple[int, ...] | None = multirank and tuple(multirank)
        self.verdict: str = found["verdict"]
        self.trials: list[dict[str, Any]] = self.record["trials"]
        self.candidates: list[dict[str, Any]] = self.record["candidates"]
        self.warnings: list[str] = [message for _, message in found["warnings"]]
        self.warning_kinds: list[str] = [kind for kind, _ in found["warnings"]]

    @property
    def confidence(self) -> str | None:
        """See the attributes. This and the next three have defaults for second-release pickles."""
        return self.record.get("confidence")

    @property
    def rivals(self) -> list[int]:
        """See the attributes."""
        return list(self.record.get("rivals", []))

    @property
    def noise(self) -> Noise:
        """See the attributes."""
        noise: Noise = self.record.get("noise", "white")
        return noise

    @property
    def real(self) -> bool:
        """See the attributes."""
        return bool(self.record.get("real", False))

    def summary(self) -> str:
        """Give the tables of evidence, the warnings and the verdict, as text."""
        return "\n".join([*self._found["tables"], *self.warnings, self.verdict])

    def figures(self) -> dict[str, str]:
        """Give the figures, as SVG by name."""
        return dict(self._found["figures"])

    def to_html(self) -> str:
        """Give the evidence, as one page that needs no other file."""
        return str(self._found["html"])

    def __repr__(self) -> str:
        return f"RankEstimate(rank={self.rank}, multirank={self.multirank})"

    def _repr_html_(self) -> str:
        facts = [("Estimate", self.verdict)]
        return _notebook.fragment(facts, self.warnings, self.figures().values())


def estimate_ranks(
    x: Any,
    *,
    max_rank: int | None = None,
    rank: int | None = None,
    starts: int | None = None,
    noise: Noise | None = None,
    sigma: Any = None,
    real: bool = False,
    signed: Axis | Sequence[Axis] | None = None,
    fixed: Mapping[Any, Any] | None = None,
    samples: Axis | None = None,
    gaps: Gaps | None = None,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress = False,
    **options: Unpack[DataOptions],
) -> RankEstimate:
    """Estimate the rank and the multirank, as the program's `ranks` does.

    Parameters
    ----------
    x : array or path
        Anything that `fit` takes.
    max_rank : int, optional
        The highest rank to try. By default it goes on while higher ranks promise something.
    rank : int, optional
        Also weigh the multiranks at this rank.
    starts : int, optional
        How many starts to compare at each rank. By default 6, or 4 where they are costly.
    noise : {"white", "counts", "learned"}, optional
        By default, the noise model that suits the data.
    real : bool
        Search for the real model. For centred data it is chosen automatically.
    sigma, signed, fixed, samples, gaps, seed, threads, progress, **options
        As for `fit`.

    Returns
    -------
    RankEstimate

    Warns
    -----
    DataWarning
        For each fault of the data that makes the estimate doubtful.
    """
    _data.refuse_unknown("estimate_ranks", options, DataOptions)
    search = {
        "max_rank": check.given(check.count, "max_rank", max_rank),
        "rank": check.given(check.count, "rank", rank),
        "starts": check.given(check.count, "starts", starts),
        "noise": check.given(check.text, "noise", noise),
        "model": model_keywords(x, fixed, signed, "joint", real, gaps, samples, seed, options),
    }
    preparation = _data.preparation(options)
    with compute(threads, progress) as machine:
        found = _native.estimate_ranks(
            _data.tensor(x, options, sigma), preparation, search, machine
        )
    warn(found["warnings"])
    return RankEstimate(found)
