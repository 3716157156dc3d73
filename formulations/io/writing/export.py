"""Write an item's Pyomo model for other solvers, as an AMPL .nl or a GAMS .gms file."""

import warnings
from pathlib import Path

import pyomo.environ as pyo
from pyomo.repn.plugins.nl_writer import NLWriter

from formulations.core.definition.model import Item
from formulations.core.embedding.build import build_block
from formulations.core.embedding.stacked import stack_of
from formulations.errors import InputError
from formulations.io.files import check_writable, replacing


def export(item: Item, path: Path, case: str | None, is_stacked: bool) -> list[str]:
    """The stack, one `case`, or else all cases with a binary each. Returns any warnings."""
    check_writable(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        model = _with_case_values(stack_of(item)) if is_stacked else _block(item, case)
    notes = [str(warning.message) for warning in caught if warning.category is UserWarning]
    if path.suffix.lower() == ".gms":
        with replacing(path) as scratch:
            model.write(str(scratch), format="gams", io_options={"symbolic_solver_labels": True})
    else:
        _write_nl(model, path, with_names=is_stacked)
    if any(v.is_integer() and not v.fixed for v in model.component_data_objects(pyo.Var)):
        notes.append(
            "This file has whole-number variables and needs a MINLP solver, such as SCIP. IPOPT "
            "ignores them, and reports a cost that no policy has. For an NLP, give --stacked."
        )
    return notes


def _block(item: Item, case: str | None) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel(item.model.name)
    model.item = block = build_block(item.model, item.given, nodes=None)
    model.objective = pyo.Objective(expr=block.to_minimize)
    if case is not None:
        if case not in block.case:
            raise InputError(f"there is no case {case!r}; the cases are: {'; '.join(block.case)}")
        for name, disjunct in block.case.items():
            disjunct.indicator_var.fix(name == case)
    pyo.TransformationFactory("gdp.bigm" if case is None else "gdp.fix_disjuncts").apply_to(model)
    return model


def _with_case_values(stack: pyo.ConcreteModel) -> pyo.ConcreteModel:
    """Another solver reports only variables, so each case's objective gets one to be read from."""
    objectives = dict(stack.case_objective.items())
    stack.case_value = pyo.Var(list(objectives), initialize=lambda _, name: objectives[name]())
    stack.shows_value = pyo.Constraint(
        list(objectives),
        rule=lambda m, name: (m.case_value[name] - objectives[name]) / _size(objectives[name]) == 0,
    )
    return stack


def _size(term: pyo.Expression) -> float:
    return float(f"{abs(term()):.0e}") or 1.0


def _write_nl(model: pyo.ConcreteModel, path: Path, with_names: bool) -> None:
    """As in AMPL, the names of the variables go into a .col file."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        written = NLWriter().write(model, file, linear_presolve=False, scale_model=False)
    if with_names and path.suffix.lower() == ".nl":
        with replacing(path.with_suffix(".col")) as scratch:
            scratch.write_text("".join(f"{v.name}\n" for v in written.variables), encoding="utf-8")
