"""Commands that plan the items of a table together."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from formulations.cli.common import finish, json_option, print_json, prove_options, warn
from formulations.cli.table_files import open_table, table_options, write_results

if TYPE_CHECKING:
    from formulations.studies.joint.plan import JointPlan
    from formulations.studies.portfolio.plan import Portfolio


@click.command()
@table_options
@click.option("--budget", help="Most money in orders: the sum of unit_cost × order_quantity.")
@click.option("--storage", help="Most space: the sum of the column `volume` × peak stock.")
@click.option("--orders-per-year", help="Most orders a year, over all items.")
@click.option(
    "--gap", type=float, default=1e-7, show_default=True, help="Stop at this relative gap."
)
@click.option(
    "--time-limit", type=float, default=150.0, show_default=True, help="Seconds to search."
)
@json_option
@prove_options(default=False)
def portfolio(
    output: Path | None,
    keep_format: bool,
    gap: float,
    time_limit: float,
    as_json: bool,
    prove: bool | float,
    **source: Any,
) -> None:
    """Plan items that share a budget, a store or a number of orders."""
    from formulations.io.writing.output import check_table_path
    from formulations.report.order_list import OrderList
    from formulations.report.text import describe_portfolio
    from formulations.studies.portfolio.shared_limits import LIMITS
    from formulations.studies.portfolio.solve import open_items, plan_catalogue
    from formulations.studies.result_rows import fields_of

    limits = {name: source.pop(name) for name in LIMITS}
    if output:
        check_table_path(output)
    catalogue = open_table(open_items, output, **source)
    plan = plan_catalogue(catalogue, limits, gap, time_limit, prove)
    if output and plan.items:
        results = list(map(fields_of, plan.items))
        write_results(OrderList(catalogue, results, plan.warnings), output, keep_format)
    if as_json:
        print_json(plan.to_dict())
    else:
        click.echo(describe_portfolio(plan, catalogue.names))
    _warn_of(plan, catalogue.names)
    finish(bool(plan.items))


@click.command()
@table_options
@click.option("--shared-order-cost", help="The cost of an order, whatever it holds.")
@click.option("--supplier", metavar="COLUMN", help="The column that splits the items into groups.")
@click.option(
    "--time-limit", type=float, default=60.0, show_default=True, help="Seconds for each supplier."
)
@json_option
@prove_options(default=False)
def joint(
    output: Path | None,
    keep_format: bool,
    shared_order_cost: str | None,
    supplier: str | None,
    time_limit: float,
    as_json: bool,
    prove: bool | float,
    **source: Any,
) -> None:
    """Order each supplier's items together, at multiples of a base cycle."""
    from formulations.io.writing.output import check_table_path
    from formulations.report.joint_orders import sentences
    from formulations.report.order_list import OrderList
    from formulations.report.text import describe_joint
    from formulations.studies.joint.solve import open_items, plan_catalogue
    from formulations.studies.result_rows import fields_of

    if output:
        check_table_path(output)
    catalogue = open_table(
        partial(open_items, shared_cost=shared_order_cost, supplier=supplier), output, **source
    )
    plan = plan_catalogue(catalogue, time_limit, prove)
    if output:
        notes = ["The totals above leave out the shared cost.", *sentences(plan), *plan.warnings]
        results = list(map(fields_of, plan.items))
        write_results(OrderList(catalogue, results, notes), output, keep_format)
    if as_json:
        print_json(plan.to_dict())
    else:
        click.echo(describe_joint(plan, catalogue.names))
    _warn_of(plan, catalogue.names)
    finish(plan.cost is not None)


def _warn_of(plan: Portfolio | JointPlan, names: list[str]) -> None:
    noted = [
        f"{name}: {w}" for name, item in zip(names, plan.items, strict=False) for w in item.warnings
    ]
    warn(
        [
            *plan.warnings,
            *noted[:3],
            *[f"{len(noted) - 3} more on items; -o and --json show all."] * (len(noted) > 3),
        ]
    )
