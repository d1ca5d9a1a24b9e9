"""What a fleet lacks for a request: a skill, room for its load, or the vehicle that it names."""

from collections.abc import Sequence

from drt.model.entities import Request, Vehicle

_ROOM = "seat", "wheelchair space"


def suits(vehicle: Vehicle, request: Request) -> bool:
    """Whether a vehicle could carry a request, wherever and whenever that is."""
    is_allowed = request.required_vehicle in ("", vehicle.id)
    return is_allowed and set(request.needs) <= set(vehicle.skills) and vehicle.has_room([request])


def lacking_in(fleet: Sequence[Vehicle], request: Request) -> str | None:
    """Why no vehicle of a fleet `suits` a request; None if one does."""
    if any(suits(vehicle, request) for vehicle in fleet):
        return None
    subject = "no vehicle"
    if name := request.required_vehicle:
        fleet = [vehicle for vehicle in fleet if vehicle.id == name]
        if not fleet:
            return f"it requires vehicle {name}, which is not in service"
        subject = f"it requires vehicle {name}, and no vehicle of that id"
    skilled = [vehicle for vehicle in fleet if set(request.needs) <= set(vehicle.skills)]
    if not skilled:
        unknown = [one for one in request.needs if not any(one in own.skills for own in fleet)]
        return f"{subject} has {_listed(unknown or request.needs)}"
    if len(skilled) < len(fleet):
        subject += f" with {_listed(request.needs)}"

    further = sorted(request.loads)
    load = request.load(further)
    most = [max(each) for each in zip(*(one.capacity(further) for one in skilled), strict=True)]
    kinds = [kind for kind, amount in enumerate(load) if amount]
    wanted = " and ".join(room_for(load[kind], kind, further) for kind in kinds)
    if request.wheelchairs and any(vehicle.seats_per_wheelchair for vehicle in skilled):
        wanted += ", with seats folded away for each wheelchair"
    offered = " and ".join(str(most[kind]) for kind in kinds)
    return f"{subject} has {wanted}; the most that any has is {offered}"


def room_for(amount: int, kind: int, further: Sequence[str]) -> str:
    """An amount of one kind of a load vector in words, such as `2 seats`."""
    if kind >= len(_ROOM):
        return f"room for {amount} {further[kind - len(_ROOM)]}"
    return f"{amount} {_ROOM[kind]}{'s' * (amount > 1)}"


def _listed(skills: Sequence[str]) -> str:
    return " and ".join(f"`{skill}`" for skill in skills)
