"""The words that buyers use for parameters. A header matches by its words, in any order."""

import re

_SAME = {
    "demand": "usage consumption demands requirement requirements offtake",
    "cost": "costs charge charges fee expense",
    "price": "prices",
    "order": "orders ordering reorder replenishment po",
    "holding": "carrying carry storage hold warehousing",
    "purchase": "purchasing purchased buy buying supplier vendor acquisition landed procurement",
    "selling": "sell sale retail resale",
    "min": "minimum",
    "max": "maximum",
    "quantity": "qty quantities size lot",
    "std": "standard stdev stddev sd sigma",
    "deviation": "dev",
    "pack": "case carton box package packing packaging",
    "backlog": "backorder backorders backordering backlogging",
    "decay": "spoilage deterioration",
    "current": "present existing",
    "period": "time",
    "terms": "term",
    "truck": "truckload lorry container",
}
CANONICAL = {word: head for head, words in _SAME.items() for word in words.split()}

FILLERS = frozenset(
    "a an the of in for avg average mean expected estimated est forecast forecasted planned "
    "inventory product item sku stock".split()
)
"""They change nothing, unless a parameter's own name holds them."""

JOINED = {
    "leadtime": "lead time",
    "shelflife": "shelf life",
    "moq": "min order",
    "wacc": "cost capital",
    "set up": "setup",
    "back order": "backorder",
    "on hand": "onhand",
    "qoh": "onhand",
    "soh": "onhand",
    "on order": "onorder",
    "on po": "onorder",
    "on purchase order": "onorder",
    "on purch order": "onorder",
}

VAGUE = [
    {"case"},
    {"box"},
    {"carton"},
    {"package"},
    {"packaging"},
    {"packing"},
    {"payment", "time"},
]

# Words in brackets may be left out.
_PHRASES = {
    "demand": "demand [rate] [quantity] [volume], sold quantity, sales quantity, sales volume",
    "order_cost": "order cost [fixed] [purchase] [placing], setup cost [order] [fixed]",
    "unit_cost": "purchase price, purchase cost, cost price, std cost, std price",
    "price": "selling price, sales price",
    "holding_cost": "holding cost",
    "holding_rate": "holding rate [cost]",
    "cost_of_capital": "cost capital [rate]",
    "backlog_cost": "backlog cost",
    "decay_rate": "decay [rate]",
    "terms": "payment terms [purchase], credit terms [purchase]",
    "credit_period": "credit period [purchase], payment period",
    "cash_discount": "cash discount, early payment discount",
    "min_order": "min order [quantity] [purchase], min purchase quantity",
    "max_order": "max order [quantity] [purchase], max purchase quantity",
    "pack_size": "pack [quantity], order multiple [quantity], multiple pack",
    "best_before": "best before [period], use by, sell by",
    "lead_time": "lead period [purchase] [delivery] [order], delivery period",
    "safety_stock": "safety [quantity] [level], buffer [quantity]",
    "demand_std": "demand std [deviation]",
    "service_level": "service level [target] [cycle]",
    "fill_rate": "fill rate [target]",
    "review_period": "review period, review interval",
    "lead_time_std": "lead period std [deviation]",
    "current_order_quantity": "current order quantity, current quantity order, current order",
    "on_hand": "onhand [quantity] [current]",
    "on_order": (
        "onorder [quantity], open order [quantity] [purchase], transit [quantity], "
        "incoming [quantity]"
    ),
    "truck_capacity": "truck capacity",
    "truck_cost": "truck cost",
    "production_rate": "production rate",
}

_AMBIGUOUS = {
    "cost": ("unit_cost", "order_cost"),
    "price": ("unit_cost", "price"),
    "list price": ("unit_cost", "price"),
    "discount [rate]": ("cash_discount", "cost_of_capital"),
    "interest [rate]": ("cost_of_capital", "interest_charged"),
    "sales": ("demand",),
    "sold": ("demand",),
    "order quantity": ("current_order_quantity",),
    "order point": ("current_reorder_point",),
    "order level": ("current_reorder_point",),
    "shortage cost": ("backlog_cost", "lost_sale_cost"),
    "stockout cost": ("backlog_cost", "lost_sale_cost"),
}

STOCK_WORDS = frozenset(
    "stock inventory in current level quantity qty units available closing".split()
)
"""Among only these, "stock" or "inventory" is no filler, but the stock on hand."""

OTHER_THINGS = frozenset(
    "name id code number no description date class category group type status value total amount "
    "std deviation variance variability cv trend growth min max rank error share currency uom "
    "note notes comment result weight length width height dimensions".split()
)
"""With one of these beside them, a parameter's words name something else."""

NEEDS = {
    "demand_std": ("service_level", "lead_time"),
    "service_level": ("demand_std", "lead_time"),
    "lead_time_std": ("demand_std", "service_level", "lead_time"),
}
"""Columns that an export often has alone, and that are of no use then."""


def _word_sets(phrases: str) -> list[tuple[frozenset[str], frozenset[str]]]:
    """For each phrase, the words that it needs and all that it allows."""
    sets = []
    for phrase in phrases.split(", "):
        needed, allowed = re.sub(r"\[\w+\]", "", phrase).split(), re.findall(r"\w+", phrase)
        sets.append((canonical(needed), canonical(allowed)))
    return sets


def canonical(words: list[str]) -> frozenset[str]:
    return frozenset(CANONICAL.get(word, word) for word in words)


PHRASES = {name: _word_sets(phrases) for name, phrases in _PHRASES.items()}
AMBIGUOUS = [(*_word_sets(phrase)[0], names) for phrase, names in _AMBIGUOUS.items()]

MULTIPLES = frozenset(
    "case cases carton cartons box boxes pack packs pallet pallets dozen dozens hundred hundreds "
    "thousand thousands 000 000s million millions mio 100 1000".split()
)
"""With one of these, a column does not count single units."""

PARTS_OF_A_YEAR = frozenset(
    "q1 q2 q3 q4 h1 h2 ytd mtd jan feb mar apr may jun jul aug sep oct nov dec january february "
    "march april june july august september october november december".split()
)
