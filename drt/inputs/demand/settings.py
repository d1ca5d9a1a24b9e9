"""The settings of synthetic demand: the table `[demand]` of a scenario, and its presets."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from drt.inputs.cells.clocks import parse_clock, parse_windows
from drt.model.settings import Settings, Share

DEMAND_PATH_KEYS = "weights", "zones", "area"

_UNIFORM = {"peaks": (), "party_shares": (1,), "wheelchair_share": 0}
# The defaults that each value of the key `recipe` stands for.
_PRESETS: dict[str, dict[str, Any]] = {
    "weekday": {},
    "mian": {
        **_UNIFORM,
        "spread": "area",
        "hours": "07:00-19:00",
        "arrive_by_share": 0,
        "advance_share": 1,
        "least_metres": 0,
    },
    "wolfler-calvo": {
        **_UNIFORM,
        "spread": "junctions",
        "hours": "07:00-11:00",
        "arrive_by_share": 0.5,
        "least_metres": 0,
    },
}


def _check_clock(text: str) -> str:
    parse_clock(text)
    return text


def _check_hours(text: str) -> str:
    if any(opens == closes for opens, closes in parse_windows(text)):
        raise ValueError("the hours must end after they start, as in 06:00-22:00.")
    return text


Hours = Annotated[str, AfterValidator(_check_hours)]


class Peak(Settings):
    """A share of the requests, normally distributed around `time` with deviation `minutes`."""

    time: Annotated[str, AfterValidator(_check_clock)]
    share: Share
    minutes: float = Field(default=60, ge=1)


class Hub(Settings):
    """A stop or a point at which a share of the requests starts or ends."""

    share: Share
    stop: str | int | None = None
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        coordinates = sum(degrees is not None for degrees in (self.lat, self.lon))
        if coordinates != (2 if self.stop is None else 0):
            raise ValueError("give a hub either a stop, or a lat and a lon.")
        return self


class DemandScope(Settings):
    """How many requests to take, within which hours and which area.

    `area` is a layer of polygons, or the km² of a square around `centre_lat` and `centre_lon`.
    """

    count: PositiveInt | None = None
    seed: NonNegativeInt | None = None
    hours: Hours | None = None
    area: Any = None
    centre_lat: float | None = Field(default=None, ge=-90, le=90)
    centre_lon: float | None = Field(default=None, ge=-180, le=180)

    @model_validator(mode="after")
    def _check_centre(self) -> Self:
        if (self.centre_lat is None) != (self.centre_lon is None):
            raise ValueError("Give both centre_lat and centre_lon, or neither.")
        return self


class Demand(DemandScope):
    """The options of `drt.generate`, and the table `[demand]`. `recipe` presets the others."""

    count: PositiveInt | None = Field(default=None, le=1_000_000)  # A flag may yet give it.
    recipe: Literal["weekday", "mian", "wolfler-calvo"] = "weekday"
    weights: Any = None
    weight_column: str | None = None
    zones: Any = None
    spread: Literal["streets", "junctions", "area"] = "streets"
    least_metres: NonNegativeFloat = 500
    hubs: tuple[Hub, ...] = ()
    hours: Hours = "06:00-22:00"
    peaks: tuple[Peak, ...] = (
        Peak(time="08:15", share=0.25, minutes=50),
        Peak(time="17:45", share=0.25, minutes=70),
    )
    arrive_by_share: Share = 0.3
    party_shares: tuple[Share, ...] = (0.82, 0.13, 0.05)
    wheelchair_share: Share = 0.03
    advance_share: Share = 0.5
    lead_minutes: tuple[NonNegativeFloat, PositiveFloat] = (20, 120)

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("it must be a table. Write [demand], and count = 500 below that.")
        return _PRESETS.get(str(given.get("recipe")), {}) | given

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        for key in ("peaks", "hubs"):
            if sum(one.share for one in getattr(self, key)) > 1 + 1e-9:
                raise ValueError(f"The shares of the {key} add up to more than 1. Lower some.")
        if abs(sum(self.party_shares) - 1) > 0.011:
            raise ValueError("party_shares must add up to 1, as in [0.8, 0.15, 0.05].")
        if self.lead_minutes[0] > self.lead_minutes[1]:
            raise ValueError("lead_minutes is the least and then the most, as in [20, 120].")
        if self.weights is None and not (self.zones is None and self.weight_column is None):
            raise ValueError("zones and weight_column describe the weights. Give those too.")
        return self
