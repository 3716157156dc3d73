"""Write an item's Pyomo model for other solvers."""

from pathlib import Path

import pyomo.environ as pyo

from formulations.core.definition.model import Item
from formulations.core.embedding.build import build_block
from formulations.errors import InputError
from formulations.io.files import replacing


def write_nl(item: Item, path: Path, case: str | None = None) -> None:
    """All cases with a binary each, or one `case` as a continuous problem."""
    model = pyo.ConcreteModel(item.model.name)
    model.item = block = build_block(item.model, item.given, nodes=None)
    model.objective = pyo.Objective(expr=block.to_minimize)
    if case is not None:
        if case not in block.case:
            raise InputError(f"there is no case {case!r}; the cases are: {'; '.join(block.case)}")
        for name, disjunct in block.case.items():
            disjunct.indicator_var.fix(name == case)
    pyo.TransformationFactory("gdp.bigm" if case is None else "gdp.fix_disjuncts").apply_to(model)
    with replacing(path) as scratch:
        model.write(str(scratch), format="nl")
