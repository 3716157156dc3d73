"""The pieces that lot-sizing models share. They take numbers or Pyomo terms alike.

In: demand, decay, dates and rates. Out: expressions for stock, backlog, prices and interest.
"""

from formulations.inventory.backlog import Backlog
from formulations.inventory.carbon import Carbon
from formulations.inventory.credit import deposited_sales, financed_stock
from formulations.inventory.decay import Decay
from formulations.inventory.discounting import Discounting
from formulations.inventory.flow import Flow
from formulations.inventory.nonlinear_stock import NonlinearStock
from formulations.inventory.prepayment import Prepayment
from formulations.inventory.price_breaks import average_price
from formulations.inventory.stock import Stock
from formulations.inventory.two_stores import TwoStores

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
