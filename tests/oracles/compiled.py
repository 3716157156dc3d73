"""Small Pyomo models as the solver's jobs."""

import numpy as np
import pyomo.environ as pyo

from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.stacking.jobs import Job


def job_of(objective, *constraints, bounds=(-5, 5), size=2):
    """The functions take the variables."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), bounds=bounds)
    m.rows = pyo.Constraint(
        range(len(constraints)), rule=lambda m, i: constraints[i](*m.x.values())
    )
    compiled = CompiledModel(m)
    case = compiled.compile(
        compiled.disjunctions.root, compiled.translate(objective(*m.x.values()))
    )
    return Job(case, np.empty((1, 0)))
