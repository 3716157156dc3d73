"""Run a model's formulas with exact integrals, and collect each case's conditions and amounts."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import sympy
from pyomo.core.expr import InequalityExpression, UnaryFunctionExpression

from formulations.core.definition.case_names import case_name
from formulations.core.definition.leading_decision import LOG_LOT
from formulations.core.definition.model import Item, Outcome, parts_of
from formulations.core.solving.formulation import families
from formulations.errors import InputError
from formulations.inventory.goods.lot import COUNTLESS
from formulations.modeling.cases import Case
from formulations.modeling.exact_rule import ExactRule
from formulations.modeling.expressions import Expr, is_data, is_pyomo_term
from formulations.modeling.ordering import Order, identity
from formulations.modeling.quadrature import Quadrature
from formulations.modeling.regions import QUESTION_AT_NODES
from formulations.models import NAMES
from formulations.report.latex.escaping import latex_text
from formulations.report.latex.notation import Notation, from_symbol, from_words, with_index
from formulations.report.latex.translation import Translation
from formulations.report.phrases import words


@dataclass(frozen=True)
class Relation:
    """`sign` is "<", "<=" or "=". One that `reads_backwards` is shown as Q ≥ L, not L ≤ Q."""

    left: sympy.Expr
    sign: str
    right: sympy.Expr
    reads_backwards: bool = False


@dataclass(frozen=True)
class DerivedCase:
    """`label` is what the author calls it, which may be nothing."""

    label: str
    conditions: list[Relation]
    equations: list[Relation]


class Derivation:
    """The `cases` of an item's model, for data in the order that its `premises` state.

    For `any_data`, each order of the data is a case too.
    """

    def __init__(self, item: Item, any_data: bool = False) -> None:
        self.item, self.notation = item, Notation()
        self.formulation = formulation = next(families([item])).formulation
        self._rule = ExactRule(formulation.nodes, unknowns=[])
        self.amounts: set[sympy.Symbol] = set()
        self._leaves: dict[int, sympy.Symbol] = {}
        self._name_parameters()
        self._cycle = self.notation.symbol(
            "cycle", self._given("cycle") or "T", "cycle, the time between orders"
        )
        self._leaves[id(formulation.block.cycle)] = self._cycle
        self._lot = self.notation.symbol(
            "Q", self._given("order_quantity") or "Q", "order quantity"
        )

        regions = formulation.rerun(self._rule, any_data=any_data)
        solved = formulation.rerun(Quadrature(), any_data=True) if any_data else formulation.regions
        if [region.path for region in regions] != [region.path for region in solved]:
            raise InputError(QUESTION_AT_NODES)
        self.premises: list[Relation] = []
        self.cases = [self._case(*region.returned, region.borders) for region in regions]
        strict = {replace(own, sign="<=") for own in self.premises if own.sign == "<"}
        self.premises = [own for own in self.premises if own not in strict]

    def _given(self, name: str) -> str | None:
        return from_symbol(self.item.model.symbols.get(name, ""))

    def _name_parameters(self) -> None:
        """Those with a symbol of their own choose first."""
        for parameter in sorted(self.item.model.parameters, key=lambda p: not p.symbol):
            wanted = from_symbol(parameter.symbol) or from_words(parameter.symbol or parameter.name)
            meaning = words(parameter.name) + f": {parameter.meaning}" * bool(parameter.meaning)
            for k, term in enumerate(parts_of(self.formulation.terms[parameter.name]), start=1):
                if is_pyomo_term(term):
                    name = with_index(wanted, k) if parameter.is_list else wanted
                    own = f"entry {k} of {words(parameter.name)}" if parameter.is_list else meaning
                    self._leaves[id(term)] = self.notation.symbol(id(term), name, own)

    def _translation(self, case: Case, outcome: Outcome) -> Translation:
        leaves, named = dict(self._leaves), dict[Hashable, sympy.Symbol]()
        for decision in case._decisions:
            name, (_, label) = (
                decision.variable.local_name,
                case._symbols[identity(decision.variable)],
            )
            kind = "follows from an equation" if decision.is_implied else "a decision"
            meaning = f"{words(name)}: {kind}" + ", a whole number" * decision.is_integer
            wanted = self._given(name) or from_symbol(label) or from_words(name)
            leaves[id(decision.variable)] = self.notation.symbol(
                ("decision", name), wanted, meaning
            )
        for key, (term, label) in case._symbols.items():
            if term.is_expression_type() and (wanted_or_words := from_symbol(label)):
                named[key] = self.notation.symbol(label, wanted_or_words)
        lot, decides = outcome.order_quantity, self.item.model.decides
        if decides == "lot":
            log_lot = self.formulation.block.component(LOG_LOT)
            lots = (
                term
                for term, _ in case._symbols.values()
                if isinstance(term, UnaryFunctionExpression)
            )
            leaves |= {id(x): self._lot for x in lots if x.args[0] is log_lot}
            named = {key: x for key, x in named.items() if x != self._lot}
            named |= {identity(outcome.cycle): self._cycle}
        elif decides == "cycle" and is_pyomo_term(lot) and lot.is_expression_type():
            named = {key: x for key, x in named.items() if x != self._lot} | {
                identity(lot): self._lot
            }
        return Translation(self.notation, leaves, named, case._known.facts, self._rule.unknowns)

    def _case(self, case: Case, outcome: Outcome, borders: list[Order]) -> DerivedCase:
        translate = self._translation(case, outcome)

        def ordered(order: Order) -> Relation:
            low, high, sign = (
                translate(order.low),
                translate(order.high),
                "<" if order.strict else "<=",
            )
            return Relation(low, sign, high, is_data(order.low) and not is_data(order.high))

        self.premises += [new for new in map(ordered, case._guards) if new not in self.premises]
        required = (_relation(c, translate) for c in case._constraints if is_pyomo_term(c))
        conditions = [*map(ordered, borders), *filter(self._is_the_authors, required)]
        amounts = list(self._amounts(outcome, translate))
        definitions = [Relation(left, "=", right) for left, right in translate.definitions.items()]
        equations = [each for each in definitions + amounts if each.left != each.right]
        label = case_name(", ".join(case._labels), self.item.values)
        return DerivedCase(label, list(dict.fromkeys(conditions)), equations)

    def _is_the_authors(self, relation: Relation) -> bool:
        """Others tie a lot or a schedule to the solver's cycle, or give a count a bound."""
        if relation.left == relation.right or (
            relation.right.is_number and relation.right >= COUNTLESS
        ):
            return False
        decides, symbols = (
            self.item.model.decides,
            relation.left.free_symbols | relation.right.free_symbols,
        )
        if decides == "lot" and self.notation.symbol(("decision", LOG_LOT), "") in symbols:
            return False
        return decides in ("cycle", "rule") or self._cycle not in symbols

    def _amounts(self, outcome: Outcome, translate: Translation) -> Iterator[Relation]:
        def labelled(
            letter: str, name: str, meaning: str = "", given: str | None = None
        ) -> sympy.Symbol:
            wanted = rf"{letter}_{{\text{{{latex_text(words(name))}}}}}"
            symbol = self.notation.symbol((letter, name, meaning), given or wanted, meaning)
            self.amounts.add(symbol)
            return symbol

        decides, unit = self.item.model.decides, self.item.model.cost_unit
        if decides in ("cycle", "rule"):
            yield Relation(self._lot, "=", translate(outcome.order_quantity))
        elif decides == "lot":
            yield Relation(self._cycle, "=", translate(outcome.cycle))
        firms = {
            labelled(
                "Z", firm, f"the {words(firm)}'s profit {unit}", self._given(f"{firm}_profit")
            ): term
            for firm, term in outcome.profits.items()
        }
        # The outputs of the bundled models are many, and are for buyers.
        outputs = {} if self.item.model.name in NAMES or decides == "schedule" else outcome.outputs
        own = [name for name in outputs if name.removesuffix("_profit") not in outcome.profits]
        for name in own:
            term = translate(outputs[name])
            if isinstance(term, sympy.Symbol) and term.name == self._given(name):
                self.notation.meanings.setdefault(term, words(name))
            else:
                yield Relation(labelled("Y", name, words(name), self._given(name)), "=", term)
        if firms:
            yield from (Relation(symbol, "=", translate(term)) for symbol, term in firms.items())
            profit = labelled(
                "Z", "profit", f"the profit {unit} of all the firms", self._given("profit")
            )
            yield Relation(profit, "=", sympy.Add(*firms, evaluate=False))
            return
        parts = {labelled("C", name): translate(term) for name, term in outcome.components.items()}
        yield from (Relation(symbol, "=", term) for symbol, term in parts.items())
        span = {"schedule": "the horizon", "rule": "the rule"}.get(decides, "one cycle")
        total = labelled("C", "all", f"the costs of {span}, with earnings negative")
        yield Relation(total, "=", sympy.Add(*parts, evaluate=False))
        cost, factor = (
            labelled("Z", "cost", f"the cost {unit}", self._given("cost")),
            translate(outcome.factor),
        )
        yield Relation(cost, "=", factor * total)
        if outcome.maximize_profit:
            revenue = labelled("R", "sales", f"the revenue of {span}")
            yield Relation(revenue, "=", translate(outcome.revenue))
            yield Relation(
                labelled("Z", "profit", f"the profit {unit}", self._given("profit")),
                "=",
                factor * (revenue - total),
            )


def _relation(constraint: Expr, translate: Translation) -> Relation:
    left, right = map(translate, constraint.args)
    if isinstance(constraint, InequalityExpression):
        # A limit such as 1 / max(-g, 0) may be infinite, which is no way to print it.
        is_inverse = right.is_Pow and right.exp == -1 and right.has(sympy.Abs)
        sign = "<" if constraint.strict else "<="
        if is_inverse:
            return Relation(left / right, sign, sympy.S.One)
        return Relation(left, sign, right)
    if right != 0:
        return Relation(left, "=", right)
    # "(a - b) exp(x) = 0" reads better as "a = b".
    left = sympy.Mul(*(x for x in sympy.Mul.make_args(left) if not isinstance(x, sympy.exp)))
    moved = sympy.Add(*(x for x in sympy.Add.make_args(left) if x.could_extract_minus_sign()))
    return Relation(left - moved, "=", -moved)
