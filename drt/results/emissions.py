"""The CO₂ of a plan's driving, and that of the same trips by car."""

from drt.model.timetable import Route, Timetable


def has_emissions(plan: Timetable) -> bool:
    """Whether the fleet says what any of its vehicles emits."""
    return any(vehicle.co2_g_per_km is not None for vehicle in plan.vehicles)


def route_co2_kg(plan: Timetable, route: Route) -> float | None:
    """What a vehicle emits on its whole route; None if it has no `co2_g_per_km`."""
    g_per_km = plan.vehicles[route.vehicle].co2_g_per_km
    return None if g_per_km is None else _kg(sum(leg.metres for leg in route.legs), g_per_km)


def emission_indicators(plan: Timetable) -> dict[str, float | None]:
    """The summary's keys on CO₂. There are none unless the plan `has_emissions`.

    A total that left some vehicles out would flatter the fleet, so there is none in that case.
    """
    if not has_emissions(plan):
        return {}
    known = [kg for route in plan.routes if (kg := route_co2_kg(plan, route)) is not None]
    direct_metres = sum(plan.requests[number].direct_metres for number in plan.rides)
    by_car = _kg(direct_metres, plan.rules.car_co2_g_per_km)
    unknown = len(plan.routes) - len(known)
    return {
        "co2_kg": None if unknown else round(sum(known), 3),
        "car_co2_kg": round(by_car, 3),
        "co2_saved_share": round(1 - sum(known) / by_car, 4) if by_car and not unknown else None,
        **({"vehicles_without_co2": unknown} if unknown else {}),
    }


def _kg(metres: float, g_per_km: float) -> float:
    return metres / 1000 * g_per_km / 1000
