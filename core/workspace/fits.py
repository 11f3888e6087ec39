"""Fits, remembered by what they depend on, so that undo and a slider never wait for a search."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

from core.estimation.search import Fit
from core.job import Job
from core.models.base import Model
from core.models.catalogue import find_model
from core.models.settings import Value, resolve


@dataclass(frozen=True)
class FitRequest:
    """Equal requests give equal fits. Series compare by identity."""

    data: Hashable
    model: str
    settings: tuple[tuple[str, Value], ...]
    fixed: tuple[tuple[str, float], ...]
    train: int | None

    @classmethod
    def of(
        cls, data: Hashable, model: str, settings: Mapping[str, Value], fixed: Mapping[str, float], train: int | None
    ) -> "FitRequest":
        resolved = resolve(find_model(model).declared_settings, settings)
        return cls(data, model, tuple(resolved.items()), tuple(sorted(fixed.items())), train)

    def freed(self) -> "FitRequest":
        return replace(self, fixed=())

    def answer(self, job: Job) -> "Fitted":
        model = find_model(self.model)(self.data, dict(self.settings), self.train)
        return Fitted(model, model.fit(dict(self.fixed), job))


@dataclass(frozen=True, eq=False)
class Fitted:
    model: Model
    fit: Fit

    @property
    def values(self) -> dict[str, float]:
        return {name: estimate.value for name, estimate in self.fit.estimates.items()}


class FitCache:
    """The most recently used fits. Any thread may ask."""

    def __init__(self, size: int = 128) -> None:
        self._size = size
        self._fits: OrderedDict[FitRequest, Fitted] = OrderedDict()
        self._lock = threading.Lock()

    def peek(self, request: FitRequest) -> Fitted | None:
        with self._lock:
            if request in self._fits:
                self._fits.move_to_end(request)
            return self._fits.get(request)

    def get(self, request: FitRequest, job: Job) -> Fitted:
        if known := self.peek(request):
            return known
        fitted = request.answer(job)
        with self._lock:
            fitted = self._fits.setdefault(request, fitted)
            while len(self._fits) > self._size:
                self._fits.popitem(last=False)
        return fitted
