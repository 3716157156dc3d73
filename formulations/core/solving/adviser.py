"""What a model can add to its results by pricing other policies, which its formulas cannot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from formulations.core.definition.model import Item, Model
from formulations.core.result import Result


@dataclass
class Wording:
    """The parts of a recommendation: "Order `lot` every ... `also`. `spending` Pay `payments` and
    the other `last_payment`." A `rule` takes the place of "Order `lot` every ..."."""

    lot: str
    rule: str = ""
    also: str = ""
    spending: str = ""
    payments: list[str] = field(default_factory=list)
    last_payment: str = ""


@dataclass(frozen=True)
class Adviser:
    """This one adds nothing. Lists of results keep tables fast. `units` are the decisions'."""

    units: Mapping[str, str] = field(default_factory=dict)

    def with_outputs(self, results: Sequence[Result]) -> list[Result]:
        """For any policy, the best or not."""
        return list(results)

    def with_warnings(self, results: Sequence[Result]) -> list[Result]:
        """For the best policies of items that stand alone."""
        return list(results)

    def answers(self, result: Result) -> list[str]:
        """Sentences on a policy. They are worked out only when someone reads them."""
        return []

    def describe(self, result: Result, wording: Wording) -> None:
        """Add to the recommendation of a policy."""

    def borne_out(self, saving: float, best: Result, own: Result) -> float:
        """What the user can count on, of the `saving` that the formulas give over their policy."""
        return saving

    def for_calendar(self, item: Item) -> tuple[Item, Item]:
        """For joint orders: a relaxation of the item, and the item to plan in its place."""
        return item, item

    def on_calendar(
        self, items: Sequence[Item], planned: Sequence[Result], base_cycle: float
    ) -> list[Result]:
        """The policies of the items themselves, from those that were planned in their place."""
        return self.with_outputs(planned)

    def notes_on_calendar(self, items: Sequence[Item]) -> list[str]:
        """What a user should know of these items in joint orders."""
        return []

    def objections(self, item: Item, policy: Mapping[str, float]) -> list[str]:
        """The limits that a user's own policy breaks."""
        return []


@dataclass(frozen=True, eq=False, repr=False)
class AdvisedModel(Model):
    adviser: Adviser = field(default_factory=Adviser, kw_only=True)


def adviser_of(model: Model) -> Adviser:
    return model.adviser if isinstance(model, AdvisedModel) else Adviser()
