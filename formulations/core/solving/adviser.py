"""What a model can add to its results by pricing other policies, which its formulas cannot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from formulations.core.definition.model import Item, Model
from formulations.core.result import Result


class Adviser:
    """This one adds nothing. Lists of results keep tables fast."""

    def with_outputs(self, results: Sequence[Result]) -> list[Result]:
        """For any policy, the best or not."""
        return list(results)

    def with_warnings(self, results: Sequence[Result]) -> list[Result]:
        """For the best policies of items that stand alone."""
        return list(results)

    def answers(self, result: Result) -> list[str]:
        """Sentences on a policy. They are worked out only when someone reads them."""
        return []

    def ordering(self, item: Item, quantity: float) -> Item | None:
        """The item bound to this lot, if the model can say that."""
        return None

    def as_policy_of(self, item: Item, result: Result) -> Result:
        """The result of such a bound item, in the terms of the user's own."""
        return result

    def objections(self, item: Item, policy: Mapping[str, float]) -> list[str]:
        """The limits that a user's own policy breaks."""
        return []


@dataclass(frozen=True, eq=False, repr=False)
class AdvisedModel(Model):
    adviser: Adviser = field(default_factory=Adviser, kw_only=True)


def adviser_of(model: Model) -> Adviser:
    return model.adviser if isinstance(model, AdvisedModel) else Adviser()
