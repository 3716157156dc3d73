"""Put conditions and case names into words."""

from collections import Counter, defaultdict
from collections.abc import Callable

from formulations.modeling.expressions import Expr, is_data
from formulations.modeling.ordering import Order


def read_conditions(orders: list[Order], show: Callable[[Expr], str]) -> list[str]:
    """One clause for each order, with `M < T` and `T <= N` joined as `M < T ≤ N`."""
    clauses, left = [], list(orders)
    while left:
        order = left.pop(0)
        chains = [(order, other) for other in left] + [(other, order) for other in left]
        chain = next(((a, b) for a, b in chains if a.high is b.low and not is_data(a.high)), None)
        if chain:
            first, second = chain
            left.remove(second if first is order else first)
            words = [show(first.low), _less(first), show(first.high), _less(second)]
            clauses.append(" ".join([*words, show(second.high)]))
        elif is_data(order.low) and not is_data(order.high):
            clauses.append(f"{show(order.high)} {'>' if order.strict else '≥'} {show(order.low)}")
        else:
            clauses.append(f"{show(order.low)} {_less(order)} {show(order.high)}")
    return clauses


def _less(order: Order) -> str:
    return "<" if order.strict else "≤"


def distinct_names(labels: list[str], clauses: list[list[str]]) -> list[str]:
    """The labels, each extended by what tells it from other regions with the same label."""
    names, labelled = [], defaultdict(list)
    for label, own in zip(labels, clauses, strict=True):
        labelled[label].append(own)
    for label, own in zip(labels, clauses, strict=True):
        namesakes = labelled[label]
        telling = ", ".join(c for c in own if not (label and all(c in n for n in namesakes)))
        names.append(
            f"{label} ({telling})" if label and telling else label or telling or "only case"
        )
    total, seen = Counter(names), Counter[str]()
    for i, name in enumerate(names):
        if total[name] > 1:
            seen[name] += 1
            names[i] = f"{name} #{seen[name]}"
    return names
