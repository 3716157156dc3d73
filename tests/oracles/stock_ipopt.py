"""Solve an .nl file with the IPOPT inside CasADi, which is not ours, at its default options."""

import casadi as ca
from pyomo.repn.plugins.nl_writer import NLWriter

QUIET = {"ipopt.print_level": 0, "ipopt.sb": "yes", "print_time": False}


def solve_nl(path):
    """The values of the variables, in the order of the file."""
    nl = ca.NlpBuilder()
    nl.import_nl(str(path))
    solver = ca.nlpsol("stock", "ipopt", nl, QUIET)
    found = solver(x0=nl.x_init, lbx=nl.x_lb, ubx=nl.x_ub, lbg=nl.g_lb, ubg=nl.g_ub)
    assert solver.stats()["return_status"] == "Solve_Succeeded"
    return found["x"].full().ravel().tolist()


def solve_pyomo(model, path):
    """Loads the solution into the model."""
    with path.open("w") as file:
        written = NLWriter().write(model, file, linear_presolve=False)
    for variable, x in zip(written.variables, solve_nl(path), strict=True):
        variable.set_value(x, skip_validation=True)
    return model
