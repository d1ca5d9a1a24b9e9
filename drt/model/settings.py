"""The rules of a service and the prices in its objective."""

import difflib
import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    ValidationError,
    model_validator,
)

from drt_base.errors import InputError, refuse

MAX_SNAP_METRES = 500
_LONGEST_MINUTES = 1_000_000
_LARGEST_AMOUNT = 1e100  # Products of prices and times, and sums of those, then stay finite.


def _within_range(value: float) -> float:
    if value > _LARGEST_AMOUNT:
        raise ValueError(f"{value} is too large. Give at most {_LARGEST_AMOUNT}.")
    return value


Objective = Literal["cost", "balanced", "service"]
Reoptimise = Literal["default", "granular-tabu", "none"]
Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0), AfterValidator(_within_range)]
ServiceSeconds = Annotated[int, Field(ge=0, le=10**9)]
Count = Annotated[int, Field(ge=1, le=10**18)]  # Compiled code counts in 64 bits.


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys and bad values with an `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            refuse(map(self._explain, error.errors()))

    @classmethod
    def _explain(cls, error: Any) -> str:
        key = ".".join(map(str, error["loc"][:1]))
        if error["type"] == "extra_forbidden":
            if not cls.model_fields:
                return f"{key} is not a setting. There are none here; leave it out."
            near = difflib.get_close_matches(key, cls.model_fields, 1)
            remedy = f"Did you mean {near[0]}?" if near else f"Use {', '.join(cls.model_fields)}."
            return f"{key} is not a setting. {remedy}"
        if error["type"] == "value_error":
            fault = str(error["ctx"]["error"])
            return f"{key}: {fault}" if key else fault
        if error["type"] == "missing" and len(error["loc"]) == 1:
            return f"{key} is missing. Give it."
        return f"{key} is {error['input']!r}. {error['msg']}."


class Rules(Settings):
    """How the service treats its riders and its drivers.

    Attributes:
        visit_seconds: The time that stopping takes, once for each visit.
        passenger_seconds: The time that a seated passenger takes to get on, and again to get off.
        wheelchair_seconds: The time that a rider in a wheelchair takes to get on, and to get off.
        window_minutes: The length of the window after a `depart_at`, or before an `arrive_by`.
        ride_factor: A ride may take this many times the direct time, plus `ride_extra_minutes`,
            unless its request has a limit of its own.
        ride_extra_minutes: What a ride may take beyond `ride_factor` times the direct time.
        late_cost_per_minute: Makes the end of drop-off windows soft, at this price.
        sharing: Whether different requests may be on board together.
        max_snap_metres: A point farther than this from a usable road is refused.
        max_walk_metres: Makes riders walk between their addresses and stops this near on foot.
        walk_speed_kmh: The pace along the footways, with any waits at crossings.
        max_work_minutes: No stretch of duty is longer than this without a break.
        break_minutes: The length of such a break.
        drive_margin_percent: Every drive is planned so much longer than the traffic says.
        keep_minutes: How far planning again with `keep` may move a pickup from the time first told.
        car_co2_g_per_km: The grams of CO₂ for a kilometre by car, against which a fleet's are set.
        transit_role: What the fixed lines are for: `compare` only measures them, `protect` refuses
            the trips that they serve nearly as well, and `feed` also takes other riders to them.
        transit_walk_metres: The longest walk to or from a fixed line. One between two lines may be
            half as long, and one all the way twice as long.
        transit_change_minutes: The least time for a change between two lines, or to or from a ride.
        transit_max_changes: How often a rider may change from one fixed line to another.
        protect_extra_minutes: The lines serve a trip nearly as well if they take at most this much
            longer than the direct drive, with the walks and the wait.
        feed_extra_minutes: A ride goes to or from a station only if the whole trip then takes at
            most this much longer than the direct drive.

    Raises:
        InputError: If a key is unknown, or a value is out of range.
    """

    visit_seconds: ServiceSeconds = 30
    passenger_seconds: ServiceSeconds = 10
    wheelchair_seconds: ServiceSeconds = 120
    window_minutes: Amount = 15
    ride_factor: Annotated[float, Field(ge=1), AfterValidator(_within_range)] = 1.5
    ride_extra_minutes: Amount = 10
    late_cost_per_minute: Amount | None = None
    sharing: bool = True
    max_snap_metres: NonNegativeFloat = MAX_SNAP_METRES
    max_walk_metres: NonNegativeFloat | None = None
    walk_speed_kmh: float = Field(default=3.6, ge=0.1)
    max_work_minutes: float | None = Field(default=None, ge=1, le=_LONGEST_MINUTES)
    break_minutes: float = Field(default=30, ge=1, le=_LONGEST_MINUTES)
    drive_margin_percent: float = Field(default=0, ge=0, le=200)
    keep_minutes: float = Field(default=5, ge=0, le=_LONGEST_MINUTES)
    car_co2_g_per_km: Amount = 170
    transit_role: Literal["compare", "protect", "feed"] = "compare"
    transit_walk_metres: float = Field(default=800, ge=1, le=5000)
    transit_change_minutes: float = Field(default=3, ge=0, le=120)
    transit_max_changes: int = Field(default=2, ge=0, le=10)
    protect_extra_minutes: Amount = 15
    feed_extra_minutes: Amount = 45

    @model_validator(mode="after")
    def _require_firm_connections(self) -> Self:
        if self.transit_role == "feed" and self.late_cost_per_minute is not None:
            raise ValueError(
                "late_cost_per_minute lets riders be late, and so miss the line that transit_role "
                '= "feed" takes them to. Leave one of them out.'
            )
        return self

    @property
    def max_work_seconds(self) -> float:
        """`max_work_minutes` in whole seconds; infinite if there is no limit."""
        minutes = self.max_work_minutes
        return math.inf if minutes is None else float(math.floor(60 * minutes + 1e-6))

    @property
    def break_seconds(self) -> float:
        """`break_minutes` in whole seconds."""
        return float(math.ceil(60 * self.break_minutes - 1e-6))


class Policy(Settings):
    """How a dispatcher runs the day.

    Attributes:
        promise_minutes: The longest pickup window that is promised. By default, the rules' window.
        reassign: Whether an accepted rider may change vehicles, other than to keep a promise.
        divert: Whether a vehicle on its way may be sent elsewhere from the next junction.
        rebalance: Whether vehicles with nothing to do move toward recent demand.
        idle_minutes: How long such a vehicle waits before it returns to its depot.

    Raises:
        InputError: If a key is unknown, or a value is out of range.
    """

    promise_minutes: Amount | None = None
    reassign: bool = True
    divert: bool = True
    rebalance: bool = False
    idle_minutes: NonNegativeFloat = 15


class Costs(Settings):
    """Prices, in any one currency. A fleet's own columns override the first three.

    Attributes:
        fixed_cost: The price of each vehicle that is used.
        cost_per_km: The price of a kilometre driven.
        cost_per_hour: The price of an hour of duty, from leaving the depot to coming back.
        wait_cost_per_hour: The price of an hour of one person's wait. If None, the objective
            sets it.
        ride_cost_per_hour: The price of an hour that one person is on board beyond the direct
            time. If None, the objective sets it.
        walk_cost_per_hour: The price of an hour that one person walks to or from a stop. If None,
            the objective sets it.

    Raises:
        InputError: If a key is unknown, or a value is out of range.
    """

    fixed_cost: Amount = 50
    cost_per_km: Amount = 0.5
    cost_per_hour: Amount = 20
    wait_cost_per_hour: Amount | None = None
    ride_cost_per_hour: Amount | None = None
    walk_cost_per_hour: Amount | None = None

    def under(self, objective: str) -> "Costs":
        """These prices, with an objective's price of riders' time wherever none is given."""
        prices = {"cost": 0.0, "balanced": 6.0, "service": 60.0}
        if objective not in prices:
            raise InputError(f"There is no objective {objective!r}. Use {', '.join(prices)}.")
        unset = [key for key, value in self if value is None]
        return self.model_copy(update=dict.fromkeys(unset, prices[objective]))
