"""How a plan differs from the earlier one whose promises it keeps."""

from dataclasses import dataclass
from typing import Literal

from drt.model.entities import Rider

ChangeKind = Literal["dropped", "moved", "vehicle", "added", "cancelled"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    """What has changed for one request. Its times are in seconds of the day.

    Attributes:
        request_id: Its id now; or if it is cancelled, the one that it had.
        kind: `added` if only the new plan serves it, `cancelled` if it is no longer requested, and
            `dropped` if it is requested still but no longer served. Otherwise `vehicle` if only its
            vehicle is another, and `moved` if its pickup is in another minute or its booking was
            edited.
        rider: Whom to call.
        told_pickup: The pickup time that it was first told; None if it is added.
        old_pickup: Its pickup in the earlier plan; None if it had none.
        new_pickup: Its pickup now; None if it has none.
        old_vehicle: The id of its vehicle in the earlier plan; blank if it had none.
        new_vehicle: The id of its vehicle now; blank if it has none.
        breaks_promise: Whether it is dropped, or moved by more than `keep_minutes`, although its
            own booking is as it was.
        reason: Why it changed, as a sentence; blank if there is nothing to say.
    """

    request_id: str
    kind: ChangeKind
    rider: Rider
    told_pickup: float | None = None
    old_pickup: float | None = None
    new_pickup: float | None = None
    old_vehicle: str = ""
    new_vehicle: str = ""
    breaks_promise: bool = False
    reason: str = ""
