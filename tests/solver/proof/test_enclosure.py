"""Enclosures hold the values of random points, by CasADi's own evaluation."""

import casadi as ca
import numpy as np
import pytest

import formulations
from formulations.core.solving.formulation import families
from formulations.models import NAMES, get_model
from formulations.solver.proof.enclosure import Enclosure, centre_and_radius
from formulations.solver.proof.relaxation import relax

UNARY = [
    *(getattr(ca, name) for name in "exp log sqrt sin cos tan sinh cosh tanh fabs".split()),
    *(getattr(ca, name) for name in "asin acos atan asinh acosh atanh".split()),
    *(lambda x, p=p: x**p for p in (2, 3, -1, -2, 0.5, -0.7, 2.5)),
]
BINARY = [ca.plus, ca.minus, ca.times, ca.times, ca.rdivide, ca.fmin, ca.fmax, ca.power]


def random_term(rng, leaves, depth):
    if not depth:
        return leaves[rng.integers(len(leaves))] * rng.choice([1, 1, -0.3, 2.5])
    if rng.random() < 0.4:
        return UNARY[rng.integers(len(UNARY))](random_term(rng, leaves, depth - 1))
    sides = (random_term(rng, leaves, rng.integers(depth)) for _ in range(2))
    return BINARY[rng.integers(len(BINARY))](*sides)


def parts_of(term):
    return [term, *(part for i in range(term.n_dep()) for part in parts_of(term.dep(i)))]


def random_boxes(rng, count, size):
    centre = rng.normal(0, 1.5, (count, size))
    radius = 10 ** rng.uniform(-7, 0.7, (count, 1)) * rng.uniform(0, 1, (count, size))
    lower, upper = centre - radius, centre + radius
    lower[::7], upper[::7] = 0, radius[::7]
    return lower, upper


def points_in(rng, lower, upper):
    share = np.clip(rng.uniform(-0.2, 1.2, lower.shape), 0, 1)
    return np.clip(lower + share * (upper - lower), lower, upper)


def check(rng, terms, x, data, lower, upper, numbers, parts=(0,)):
    """Returns how many values were checked against a quadratic that was not just an interval."""
    models, undefined = Enclosure(terms, x, data)(lower, upper, numbers)
    exact = ca.Function("exact", [x, data], [terms, ca.vcat(parts)]).map(len(lower))
    centre, radius = centre_and_radius(lower, upper)
    checked = 0
    for _ in range(8):
        point = points_in(rng, lower, upper)
        values, inner = (table.full() for table in exact(point.T, numbers.T))
        u = ((point - centre) / np.where(radius > 0, radius, 1)).T
        first, second = np.triu_indices(len(u))
        basis = np.vstack([np.ones(len(lower)), u, u[first] * u[second]])
        quadratic = np.einsum("tkb,kb->tb", models.coefficients, basis)
        # NaN ** 0 is 1, but a formula has a value only where all its parts have one.
        has_value = np.isfinite(values) & np.isfinite(inner).all(axis=0)
        assert not (has_value.all(axis=0) & undefined).any()
        assert ((models.low <= values) & (values <= models.high))[has_value].all()
        assert (np.abs(values - quadratic) <= models.error)[has_value].all()
        checked += (has_value & (models.sizes[:, 1] > 0)).sum()
    return checked


@pytest.mark.parametrize("seed", range(12))
def test_random_formulas(seed):
    rng, size = np.random.default_rng(seed), 1 + seed % 3
    x, data = ca.SX.sym("x", size), ca.SX.sym("data", 2)
    leaves, checked = [*ca.vertsplit(x)] * 2 + [*ca.vertsplit(data)], 0
    for _ in range(25):
        term = random_term(rng, leaves, 4)
        numbers = rng.choice([-2, -1, 0, 0.5, 1, 2, 3, 1.7], (150, 2))
        checked += check(rng, term, x, data, *random_boxes(rng, 150, size), numbers, parts_of(term))
    assert checked > 1000


@pytest.mark.parametrize("name", [*NAMES, "dairy", "medicine"])
def test_the_cases_of_the_bundled_models(name):
    rng, problem = np.random.default_rng(0), formulations.load(name)
    family = next(families([get_model(problem.model).item(problem.parameters)]))
    for case in (named.compiled for named in family.formulation.cases):
        lower = 10 ** rng.uniform(-3, 0, (60, case.size))
        upper = lower * (1 + 10 ** rng.uniform(-6, 0.5, (60, 1)))
        numbers = case.constants(family.data).repeat(60, axis=0)
        assert check(rng, *case.in_constants(), lower, upper, numbers)


def test_the_error_shrinks_with_the_cube_of_the_box():
    x, radius = ca.SX.sym("x"), np.array([[1e-2], [1e-3]])
    enclose = Enclosure((ca.exp(x) - 1) / x, x, ca.SX(0, 1))
    wide, narrow = enclose(1 - radius, 1 + radius, np.empty((2, 0)))[0].error[0]
    assert 500 < wide / narrow < 2000


def test_an_unknown_operation_may_have_any_value():
    x = ca.SX.sym("x")
    models, undefined = Enclosure(ca.erf(x), x, ca.SX(0, 1))(
        np.zeros((1, 1)), np.ones((1, 1)), np.empty((1, 0))
    )
    assert (models.low.item(), models.high.item(), undefined.item()) == (-np.inf, np.inf, False)


@pytest.mark.parametrize("seed", range(6))
def test_no_feasible_point_is_below_a_bound_or_cut_away(seed):
    rng, size, count = np.random.default_rng(seed), 1 + seed % 3, 300
    x, none = ca.SX.sym("x", size), ca.SX(0, 1)

    def wavy():
        return sum(ca.sin(ca.dot(rng.normal(0, 1, size), x) + rng.normal()) for _ in range(3))

    terms = ca.vertcat(wavy(), wavy() - 0.5, wavy() - 0.5)
    exact = ca.Function("exact", [x], [terms]).map(count)
    lower = rng.normal(0, 2, (count, size))
    upper = lower + 10 ** rng.uniform(-1.5, 0.3, (count, size))
    centre, radius = centre_and_radius(lower, upper)
    ceiling = exact(centre.T).full()[0]
    models, _ = Enclosure(terms, x, none)(lower, upper, np.empty((count, 0)))
    with np.errstate(all="ignore"):
        relaxed = relax(models, np.zeros(2, dtype=bool), ceiling)
    assert (relaxed.bound > models.low[0]).any() and (relaxed.upper < 1).any()
    for _ in range(60):
        point = points_in(rng, lower, upper)
        f, *rows = exact(point.T).full()
        holds, u = np.max(rows, axis=0) <= 0, (point - centre) / radius
        assert (f >= relaxed.bound)[holds].all()
        assert ((relaxed.lower <= u) & (u <= relaxed.upper))[holds & (f <= ceiling)].all()
