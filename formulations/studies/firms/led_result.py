"""What `leader_follower` returns."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

from formulations.core.result import Result
from formulations.errors import InputError


@dataclass(frozen=True, kw_only=True)
class LedResult(Result):
    """A `Result` whose `cases` hold the followers' best answer in each, at the leader's choice.

    Attributes:
        leader, leads: The firm that leads, and its decisions.
        joint: The `Result` if the firms decide together. The outputs `joint_profit` and
            `joint_gain` are its profit, and how much more that is.
        shown: How far the policy's optimality was shown, in words.
    """

    leader: str
    leads: tuple[str, ...]
    joint: Result = field(repr=False)
    shown: str = field(repr=False)
    _scanned: list[tuple[float, float, str]] = field(repr=False)
    """The leader's first decision, its profit, and the followers' case."""

    def evidence(self) -> NoReturn:
        raise needs_joint("the evidence")

    def to_dict(self) -> dict[str, Any]:
        own = {"leader": self.leader, "leads": list(self.leads), "shown": self.shown}
        return super().to_dict() | own | {"joint": self.joint.to_dict()}


def needs_joint(what: str) -> InputError:
    return InputError(
        f"{what} would be about the sum of the profits, which a leader does not maximise: "
        "leave out the leader, or use the result's `joint`"
    )
