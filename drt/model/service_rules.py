"""The rules that a problem can use, so that a solver can say which it keeps and refuse the rest."""

import math
from enum import Enum

from drt.model.journeys import journeys_of
from drt.model.problem import Problem


class ServiceRule(Enum):
    """Something that not every method of planning can take into account.

    Its value names it in a refusal, and says how to do without it. A new rule needs a member here,
    and a line in `rules_in_use`.
    """

    TRAFFIC = "traffic that changes with the hour. Use --traffic none"
    SEVERAL_WINDOWS = "several time windows for one visit. Give one"
    SOFT_DEADLINES = "a price on lateness. Leave late_cost_per_minute out"
    RIDE_LIMITS = "limits on the time on board. Leave them out"
    DUTY_LIMITS = "limits on a duty's length. Leave max_duty_minutes out"
    NO_SHARING = "rides that are never shared. Set sharing = true"
    PRIVATE_RIDES = "private rides. Leave the column private out"
    FURTHER_LOADS = "further kinds of load. Leave the columns load_... out"
    FOLDING_SEATS = "seats that fold away. Leave seats_per_wheelchair out"
    SKILLS = "skills. Leave the requests' needs out"
    REQUIRED_VEHICLES = "requests that are tied to a vehicle. Leave required_vehicle out"
    FLEET_ZONES = "vehicles that pick up only in some zones. Leave the fleet's zones out"
    RANGES = "limits on a vehicle's range. Leave range_km out"
    BREAKS = "breaks. Leave the fleet's break_minutes and break_windows out"
    WORK_LIMITS = "breaks after some time at work. Leave max_work_minutes out"
    PRIORITIES = "priorities. Leave the column priority out"
    JOURNEYS = "journeys. Leave journey_id and return_at out"
    TOLD_TIMES = "the riders and times of an earlier plan. Leave keep out"


def rules_in_use(problem: Problem) -> frozenset[ServiceRule]:
    """The rules that a plan of this problem has to keep."""
    requests = problem.requests
    fleet = problem.vehicles
    shared_skills = set.intersection(*(set(one.skills) for one in fleet)) if fleet else set()
    windows = [own for one in requests for own in (one.pickup_windows, one.dropoff_windows)]
    windows += [stop.open for stop in problem.stops]
    fleet_zones = {frozenset(one.zones) for one in fleet if one.zones}
    request_zones = {one.zones for one in requests}
    in_use = {
        ServiceRule.TRAFFIC: not problem.graph.static,
        ServiceRule.SEVERAL_WINDOWS: any(len(own) > 1 for own in windows),
        ServiceRule.SOFT_DEADLINES: problem.rules.late_cost_per_minute is not None,
        ServiceRule.RIDE_LIMITS: any(one.max_ride_seconds < math.inf for one in requests),
        ServiceRule.DUTY_LIMITS: any(one.max_duty_seconds < math.inf for one in fleet),
        ServiceRule.NO_SHARING: not problem.rules.sharing,
        ServiceRule.PRIVATE_RIDES: problem.rules.sharing and any(one.private for one in requests),
        ServiceRule.FURTHER_LOADS: any(any(one.loads.values()) for one in requests),
        ServiceRule.FOLDING_SEATS: any(one.seats_per_wheelchair for one in fleet),
        ServiceRule.SKILLS: not all(shared_skills.issuperset(one.needs) for one in requests),
        ServiceRule.REQUIRED_VEHICLES: any(one.required_vehicle for one in requests),
        ServiceRule.FLEET_ZONES: any(
            own.isdisjoint(zones) for own in fleet_zones for zones in request_zones
        ),
        ServiceRule.RANGES: any(one.range_metres < math.inf for one in fleet),
        ServiceRule.BREAKS: any(one.breaks for one in fleet),
        ServiceRule.WORK_LIMITS: problem.rules.max_work_minutes is not None,
        ServiceRule.PRIORITIES: len({one.priority for one in requests}) > 1,
        ServiceRule.JOURNEYS: bool(journeys_of(requests)),
        ServiceRule.TOLD_TIMES: any(one.told_pickup is not None for one in requests),
    }
    return frozenset(rule for rule, used in in_use.items() if used)
