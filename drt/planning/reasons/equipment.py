"""What a fleet lacks for a request: a skill, room, a vehicle in its zone, or the one it names."""

from collections.abc import Sequence

from drt.model.entities import Request
from drt.model.fleet import Vehicle

_ROOM = "seat", "wheelchair space"


def suits(vehicle: Vehicle, request: Request) -> bool:
    """Whether a vehicle could carry a request, whenever that is and however far it has to come."""
    is_allowed = request.required_vehicle in ("", vehicle.id) and _picks_up(vehicle, request)
    return is_allowed and set(request.needs) <= set(vehicle.skills) and vehicle.has_room([request])


def lacking_in(fleet: Sequence[Vehicle], request: Request) -> str | None:
    """Why no vehicle of a fleet `suits` a request; None if one does."""
    if any(suits(vehicle, request) for vehicle in fleet):
        return None
    if name := request.required_vehicle:
        named = next((vehicle for vehicle in fleet if vehicle.id == name), None)
        lack = _lacking_in_one(named, request) if named else "is not in service"
        return f"it requires vehicle {name}, which {lack}"
    local = [vehicle for vehicle in fleet if _picks_up(vehicle, request)]
    if not local:
        return f"no vehicle picks up in {_zones(request)}"
    subject = "no vehicle" if len(local) == len(fleet) else f"no vehicle of {_zones(request)}"
    skilled = [vehicle for vehicle in local if set(request.needs) <= set(vehicle.skills)]
    if not skilled:
        unknown = [one for one in request.needs if not any(one in own.skills for own in local)]
        return f"{subject} has {_listed(unknown or request.needs)}"
    if len(skilled) < len(local):
        subject += f" with {_listed(request.needs)}"
    wanted, most = _lacking_room(skilled, request)
    return f"{subject} has {wanted}" + (f"; the most that any has is {most}" if most else "")


def _picks_up(vehicle: Vehicle, request: Request) -> bool:
    return not vehicle.zones or not set(vehicle.zones).isdisjoint(request.zones)


def _lacking_in_one(vehicle: Vehicle, request: Request) -> str:
    """What a vehicle that does not suit a request lacks, to follow `which`."""
    if not _picks_up(vehicle, request):
        return f"does not pick up in {_zones(request)}"
    if skills := [one for one in request.needs if one not in vehicle.skills]:
        return f"lacks {_listed(skills)}"
    wanted, most = _lacking_room([vehicle], request)
    return f"does not have {wanted}" + (f"; it has {most}" if most else "")


def _lacking_room(fleet: Sequence[Vehicle], request: Request) -> tuple[str, str]:
    """The room that no vehicle has for a request, and the most that any has of it, in words.

    The second is blank if there is no such room at all, or if only the combination is lacking.
    """
    further = sorted(request.loads)
    load = request.load(further)
    most = [max(each) for each in zip(*(one.capacity(further) for one in fleet), strict=True)]
    short = [kind for kind, amount in enumerate(load) if amount > most[kind]]
    kinds = short or [kind for kind, amount in enumerate(load) if amount]
    wanted = " and ".join(
        room_for(load[kind], kind, further) if most[kind] else _any_room(kind, further)
        for kind in kinds
    )
    if not short:
        folds = request.wheelchairs and any(vehicle.seats_per_wheelchair for vehicle in fleet)
        wanted += ", with seats folded away for each wheelchair" if folds else " at once"
    has_some = any(most[kind] for kind in short)
    return wanted, " and ".join(str(most[kind]) for kind in short) if has_some else ""


def _any_room(kind: int, further: Sequence[str]) -> str:
    return f"a {_ROOM[kind]}" if kind < len(_ROOM) else f"room for {further[kind - len(_ROOM)]}"


def _zones(request: Request) -> str:
    names = " or ".join(request.zones)
    return names if names.casefold().startswith("zone") else f"zone {names}"


def room_for(amount: int, kind: int, further: Sequence[str]) -> str:
    """An amount of one kind of a load vector in words, such as `2 seats`."""
    if kind >= len(_ROOM):
        return f"room for {amount} {further[kind - len(_ROOM)]}"
    return f"{amount} {_ROOM[kind]}{'s' * (amount > 1)}"


def _listed(skills: Sequence[str]) -> str:
    return " and ".join(f"`{skill}`" for skill in skills)
