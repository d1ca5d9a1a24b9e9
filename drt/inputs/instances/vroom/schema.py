"""The part of VROOM's input format that is supported. Any other key is refused by name."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from drt.inputs.formats.json_tables import parse_json
from drt_base.errors import prefix_errors, refuse

Whole = Annotated[int, Field(ge=0, lt=2**32)]
Amount = Annotated[int, Field(ge=0, lt=2**63)]
Window = tuple[Whole, Whole]
SquareMatrix = list[list[Whole]]

_REMEDIES = {
    "jobs": "Write each as a shipment from or to the depot.",
    "setup": "Add it to service.",
    "speed_factor": "Scale the durations instead.",
}


class _VroomObject(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
    # Keys that cannot be honoured, with the value at which they ask for nothing.
    neutral_values: ClassVar[dict[str, Any]] = {}

    @model_validator(mode="before")
    @classmethod
    def _without_neutral_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            key: value
            for key, value in given.items()
            if (key, value) not in cls.neutral_values.items()
        }


class VroomStep(_VroomObject):
    """A pickup or a delivery."""

    neutral_values = {"setup": 0, "setup_per_type": {}, "service_per_type": {}}
    id: Annotated[int, Field(ge=0)]
    location_index: Whole
    location: tuple[float, float] = (0, 0)
    description: str = ""
    service: Whole = 0
    time_windows: list[Window] = []


class VroomShipment(_VroomObject):
    """A pickup and its delivery, which become one request."""

    pickup: VroomStep
    delivery: VroomStep
    amount: list[Amount] = []
    skills: set[int] = set()
    priority: int = 0


class VroomCosts(_VroomObject):
    """What a vehicle costs. `per_hour` counts driving time only."""

    neutral_values = {"per_task_hour": 0}
    fixed: Whole = 0
    per_hour: Whole = 3600
    per_km: Whole = 0


class VroomBreak(_VroomObject):
    """A break that a vehicle takes on its route, in the order listed, if it is used at all."""

    id: Annotated[int, Field(ge=0)]
    description: str = ""
    service: Whole = 0
    time_windows: list[Window] = []
    max_load: list[Amount] | None = None


class VroomVehicle(_VroomObject):
    """A vehicle."""

    neutral_values = {"steps": [], "speed_factor": 1}
    id: Annotated[int, Field(ge=0)]
    profile: str = "car"
    type: str = ""
    description: str = ""
    start: tuple[float, float] | None = None
    end: tuple[float, float] | None = None
    start_index: Whole | None = None
    end_index: Whole | None = None
    capacity: list[Amount] = []
    costs: VroomCosts = VroomCosts()
    skills: set[int] = set()
    time_window: Window | None = None
    breaks: list[VroomBreak] = []


class VroomMatrices(_VroomObject):
    """The travel times, distances and costs between locations, for one profile."""

    durations: SquareMatrix
    distances: SquareMatrix | None = None
    costs: SquareMatrix | None = None


class VroomInput(_VroomObject):
    """A whole file. `matrix` is the older way to give the durations of `car`."""

    neutral_values = {"jobs": [], "options": {}}
    vehicles: Annotated[list[VroomVehicle], Field(min_length=1)]
    shipments: list[VroomShipment] = []
    matrices: dict[str, VroomMatrices] = {}
    matrix: SquareMatrix | None = None


def parse(text: str, name: str) -> VroomInput:
    """Parse a VROOM file, and check the type of each value."""
    found = parse_json(text, name)
    with prefix_errors(name):
        try:
            return VroomInput.model_validate(found)
        except ValidationError as error:
            refuse(_faults(error))
            raise


def _faults(error: ValidationError) -> Iterator[str]:
    seen = set()
    for fault in error.errors():
        steps = (f"[{one}]" if isinstance(one, int) else f".{one}" for one in fault["loc"])
        path = "".join(steps)[1:]
        key = str(fault["loc"][-1]) if fault["loc"] else ""
        kind = fault["type"]
        if kind == "extra_forbidden":
            sentence = f"{path} cannot be honoured. {_REMEDIES.get(key, 'Leave it out.')}"
        elif kind == "missing" and key == "location_index":
            sentence = f"{path} is missing. Give it with matrices; or for roads, use drt plan."
        elif kind == "model_type":  # Pydantic's message would name one of our classes.
            sentence = f"{path or 'the file'} must be an object. Write its keys in braces."
        else:
            sentence = f"{path or 'the file'}: {fault['msg']}."
        # One of each kind leaves room to name every kind.
        if (key, kind) not in seen:
            seen.add((key, kind))
            yield sentence
