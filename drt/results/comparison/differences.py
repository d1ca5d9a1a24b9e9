"""Notes on what, besides the service, makes the figures of some plans differ."""

from collections.abc import Callable, Iterator, Mapping

from drt.model.timetable import Timetable
from drt.results.comparison.demand import AskedTrip

_OPERATING_PRICES = "fixed_cost", "cost_per_km", "cost_per_hour"
_RIDER_PRICES = "wait_cost_per_hour", "ride_cost_per_hour"


def difference_notes(
    plans: Mapping[str, Timetable], trips: Mapping[str, list[AskedTrip]]
) -> list[str]:
    """Sentences on how the requests, the inputs, the prices and the kinds of day differ."""
    notes = list(_request_notes(trips))
    aspects: dict[str, Callable[[Timetable], str]] = {
        "The kinds of day differ": _kind_of_day,
        "The roads differ": lambda plan: plan.sources.get("roads", "not named"),
        "The matrices differ": lambda plan: plan.sources.get("matrix", "none"),
        "The traffic differs": lambda plan: plan.sources.get("traffic", "not named"),
        "The traffic that was met differs": (
            lambda plan: plan.sources.get("actual traffic", "as planned")
        ),
        "The prices of a vehicle, a kilometre and an hour differ": (
            lambda plan: _prices(plan, _OPERATING_PRICES)
        ),
        "The prices of an hour's wait and an hour's ride differ": (
            lambda plan: _prices(plan, _RIDER_PRICES)
        ),
    }
    for opening, describe in aspects.items():
        names_by_value: dict[str, list[str]] = {}
        for name, plan in plans.items():
            names_by_value.setdefault(describe(plan), []).append(name)
        if len(names_by_value) > 1:
            cases = (f"{value} ({', '.join(names)})" for value, names in names_by_value.items())
            notes.append(f"{opening}: {'; '.join(cases)}.")
    if synthetic := [name for name, plan in plans.items() if plan.synthetic]:
        notes.append(f"The demand of {', '.join(synthetic)} is synthetic.")
    return notes


def _request_notes(trips: Mapping[str, list[AskedTrip]]) -> Iterator[str]:
    """A sentence for each plan whose requests are not those of the first, going by their ids."""
    first, *others = trips
    reference = {trip.id: trip for trip in trips[first]}
    for name in others:
        own = {trip.id: trip for trip in trips[name]}
        shared = own.keys() & reference.keys()
        counts = {
            f"only in {first}": len(reference) - len(shared),
            f"only in {name}": len(own) - len(shared),
            "with another place, time or party": sum(
                not own[one].is_same(reference[one]) for one in shared
            ),
        }
        if found := [f"{count:,} {what}" for what, count in counts.items() if count]:
            yield (
                f"The requests of {name} are not those of {first}: {', '.join(found)}. Shares and "
                "figures for each rider compare better than totals."
            )


def _kind_of_day(plan: Timetable) -> str:
    if plan.promises is not None:
        return "dispatched as calls came"
    return "planned and then driven in other traffic" if plan.driven else "planned in advance"


def _prices(plan: Timetable, keys: tuple[str, ...]) -> str:
    return ", ".join(f"{getattr(plan.costs, key) or 0:g}" for key in keys)
