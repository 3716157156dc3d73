"""What a model tells `casewise` that plain Pyomo cannot say.

Marks sit in a local Suffix, so they survive `clone()` and pickling, and other solvers ignore them.
"""

from dataclasses import dataclass
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.core import Block, Suffix
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct

_SUFFIX = "casewise_marks"


@dataclass(frozen=True)
class Border:
    """A constraint that separates two cases: it must hold exactly, and strictly if `is_open`."""

    is_open: bool


@dataclass(frozen=True)
class Derived:
    """A variable that each case defines or limits. These bounds of it only serve big-M."""

    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class SearchLimits:
    """The sides of a range constraint that are no part of the model: no optimum lies on one."""

    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Branch:
    """An integer variable that `casewise` may branch on."""


@dataclass(frozen=True)
class Abbreviation:
    """A constraint `variable == term`. Wherever else the variable stands, the term is meant."""


Mark = Border | Derived | SearchLimits | Branch | Abbreviation


def mark(block: BlockData, component: Any, note: Mark) -> None:
    """Attach `note` to a variable or constraint of `block`."""
    if block.component(_SUFFIX) is None:
        block.add_component(_SUFFIX, Suffix(direction=Suffix.LOCAL, datatype=None))
    block.component(_SUFFIX)[component] = note


def read_marks(model: BlockData) -> ComponentMap:
    """Every mark on `model` and its sub-blocks."""
    marks = ComponentMap()
    for suffix in model.component_objects(Suffix, descend_into=(Block, Disjunct)):
        if suffix.local_name == _SUFFIX:
            marks.update(suffix)
    return marks
