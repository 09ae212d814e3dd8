"""Expand a request, and a suite's grids, into the resolved config of every cell."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simbench.errors import SimbenchError, require, suggestion
from simbench.harness.parts import Choice, choose
from simbench.registry import KINDS, is_registered
from simbench.sweep.composing import Composer
from simbench.sweep.overrides import parse
from simbench.sweep.request import CELL_KEYS, MOST_CELLS, RUN_KEYS, Request


@dataclass(frozen=True)
class Cell:
    """`config` has the plain keys and, under each kind, the parameters of its choice."""

    choices: dict[str, Choice]
    config: dict[str, Any]


def _interpolated(config: dict[str, Any]) -> dict[str, Any]:
    if config["assumed_epsilon"] == "${epsilon}":  # The usual case, without OmegaConf's 2 ms.
        config["assumed_epsilon"] = config["epsilon"]
    if "${" not in repr(config):
        return config
    try:
        resolved = OmegaConf.to_container(OmegaConf.create(config), resolve=True)
    except OmegaConfBaseException as error:
        raise SimbenchError(str(error).partition("\n")[0]) from None
    assert isinstance(resolved, dict)
    return {str(key): value for key, value in resolved.items()}


def _check_parameters(asked: set[str], cells: list[Cell]) -> None:
    """A parameter goes to the options that take it, so there must be one."""
    for key in sorted(asked):
        kind, _, parameter = key.partition(".")
        options = list(dict.fromkeys(cell.choices[kind].component for cell in cells))
        if len(options) == 1:
            options[0].check_keys({parameter: None})
        taken = {name for option in options for name in option.parameters}
        hint = suggestion(parameter, taken)
        require(
            parameter in taken, f"No {kind} in this sweep has a parameter {parameter!r}. {hint}"
        )


class Sweep:
    """The cells that a request asks for."""

    def __init__(self, composer: Composer, request: Request) -> None:
        self._composer, self._request = composer, request
        self._compose, self._choose = cache(self._composed), cache(self._chosen)
        self._base = self._compose(tuple(request.structural))
        self.suite: dict[str, Any] = self._base.get("suite") or {}

    def _composed(self, overrides: tuple[str, ...]) -> dict[str, Any]:
        config = OmegaConf.to_container(self._composer.compose(overrides))
        assert isinstance(config, dict)
        hydra = config.pop("hydra")
        require(
            str(hydra["sweeper"]["_target_"]).endswith("BasicSweeper"),
            "simbench sweeps over grids only: drop hydra/sweeper=.",
        )
        config["_sweeper_params"] = hydra["sweeper"].get("params") or {}
        # A user's own primary config need not know of debug.
        return {"debug": False} | {str(key): value for key, value in config.items()}

    def _chosen(self, kind: str, name: str) -> Choice:
        if not is_registered(kind, name) and (install := self.suite.get("needs", {}).get(name)):
            raise SimbenchError(
                f"This suite needs the {kind} {name}. From the clone: pip install {install}"
            )
        file = name.removesuffix(".py") + ".py"
        if not is_registered(kind, name) and file[:-3].isidentifier() and Path(file).is_file():
            raise SimbenchError(
                f"Unknown {kind} {name!r}. For a class in {file}, write {file}:Class."
            )
        return choose(kind, name)

    def _grids(self) -> Iterator[Request]:
        """Each of the suite's grids, with the request put over it."""
        typed = self._request.keys
        for grid in self.suite.get("grids") or [self._base["_sweeper_params"]]:
            require(isinstance(grid, dict), "Each of a suite's grids must map keys to values.")
            # A replaced component takes its parameters with it.
            kept = [
                f"{key}={'null' if value is None else ''.join(str(value).split())}"
                for key, value in grid.items()
                if not {key, key.partition(".")[0]} & typed
            ]
            own = parse(self._composer, kept)
            yield Request(own.values | self._request.values, swept=own.swept | self._request.swept)

    def cells(self) -> list[Cell]:
        """Options that pass over a swept parameter are repeated, and give the same trials."""
        cells: list[Cell] = []
        parameters: set[str] = set()
        for grid in self._grids():
            size = math.prod(map(len, [*grid.values.values(), *grid.swept.values()]))
            require(
                len(cells) + size <= MOST_CELLS,
                f"This sweep has over {MOST_CELLS:,} cells: run it in parts, into one folder.",
            )
            parameters |= {key for key in grid.values if "." in key}
            for structure in product(*grid.swept.values()):
                overrides = map("{}={}".format, grid.swept, structure)
                base = self._compose((*self._request.structural, *overrides))
                for values in product(*grid.values.values()):
                    cells.append(self._cell(base, dict(zip(grid.values, values, strict=True))))
        _check_parameters(parameters, cells)
        return cells

    def _cell(self, base: dict[str, Any], chosen: dict[str, Any]) -> Cell:
        config = {key: chosen.get(key, base[key]) for key in (*CELL_KEYS, *RUN_KEYS)}
        choices = {}
        for kind in KINDS:
            config[kind] = {"_name_": chosen[kind]} if kind in chosen else dict(base[kind])
            given = config[kind]["_name_"]
            choices[kind] = given if isinstance(given, Choice) else self._choose(kind, str(given))
            config[kind]["_name_"] = choices[kind].component.name
        for key, value in chosen.items():
            kind, _, parameter = key.partition(".")
            if parameter and parameter in choices[kind].component.parameters:
                config[kind][parameter] = value
        return Cell(choices, _interpolated(config))
