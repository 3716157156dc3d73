"""The pieces that lot-sizing models share. They take numbers or Pyomo terms alike.

In: demand, decay, dates and rates. Out: expressions for the `goods` and for the `money`.
"""

from formulations.inventory.discounting import Discounting
from formulations.inventory.goods.backlog import Backlog
from formulations.inventory.goods.decay import Decay
from formulations.inventory.goods.flow import Flow
from formulations.inventory.goods.nonlinear_stock import NonlinearStock
from formulations.inventory.goods.stock import Stock
from formulations.inventory.goods.two_stores import TwoStores
from formulations.inventory.money.carbon import Carbon
from formulations.inventory.money.credit import deposited_sales, financed_stock
from formulations.inventory.money.prepayment import Prepayment
from formulations.inventory.money.price_breaks import average_price

__all__ = [
    "Backlog",
    "Carbon",
    "Decay",
    "Discounting",
    "Flow",
    "NonlinearStock",
    "Prepayment",
    "Stock",
    "TwoStores",
    "average_price",
    "deposited_sales",
    "financed_stock",
]
