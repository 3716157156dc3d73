import ast

import numpy as np

from formulations.solver.tolerances import beats


def test_no_small_number_stands_unnamed_in_a_function(root):
    files = [
        *(root / "formulations/solver").rglob("*.py"),
        *(root / "formulations/core").rglob("*.py"),
    ]
    unnamed = {
        f"{path.name}:{node.lineno}"
        for path in files
        for function in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(function, ast.FunctionDef)
        for statement in function.body
        for node in ast.walk(statement)
        if isinstance(node, ast.Constant)
        and isinstance(node.value, float)
        and 0 < node.value < 0.01
    }
    assert files
    assert not unnamed


def test_a_gain_counts_against_any_sign_and_against_infinity():
    values, others = (
        np.array([1, -1.001, -1, 5, np.inf]),
        np.array([1 + 1e-9, -1, -1.001, np.inf, np.inf]),
    )
    assert beats(values, others).tolist() == [False, True, False, True, False]
