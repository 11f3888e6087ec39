"""Telling set-ups and data apart by what they hold, since two readings of one file share no object."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.workspace.analyses.beta.columns import joined
from core.workspace.archive.container import Packer
from core.workspace.archive.document import Writer
from core.workspace.project.project import Project
from core.workspace.project.setup import Setup


class _Hasher(Packer):
    def add(self, content: NDArray[np.uint8], ending: str) -> str:
        return hashlib.sha256(np.ascontiguousarray(content).data).hexdigest()


def _digest(record: Any) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()


class Digests(Writer):
    """Names each thing by a digest of what would be saved of it."""

    def __init__(self, folder: Path) -> None:
        super().__init__(_Hasher(), folder)

    def of_data(self, data: Any) -> str:
        """Of a table, a series or an option book."""
        return self._name(type(data), data, "data")

    def of_setups(self, project: Project) -> dict[str, str]:
        """By their names in lower case. The name, the page in front and whether beta has guessed yet do not count."""
        return {setup.name.casefold(): self._of_setup(setup) for setup in project.setups}

    def _of_setup(self, setup: Setup) -> str:
        if setup.source and (found := joined(setup.source, setup.beta.columns)).pairing is not None:
            setup = replace(setup, beta=replace(setup.beta, columns=found.columns))
        return _digest(self._codec.record(Setup, replace(setup, name="", page=""), "set-up"))

    def _name(self, kind: type, value: Any, place: str) -> str:
        return _digest(self._shared[super()._name(kind, value, place)])
