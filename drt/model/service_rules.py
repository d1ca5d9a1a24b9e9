"""The rules that a problem can use, so that a solver can say which it keeps and refuse the rest."""

import math
from enum import Enum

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


def rules_in_use(problem: Problem) -> frozenset[ServiceRule]:
    """The rules that a plan of this problem has to keep."""
    requests = problem.requests
    windows = [own for one in requests for own in (one.pickup_windows, one.dropoff_windows)]
    windows += [stop.open for stop in problem.stops]
    in_use = {
        ServiceRule.TRAFFIC: not problem.graph.static,
        ServiceRule.SEVERAL_WINDOWS: any(len(own) > 1 for own in windows),
        ServiceRule.SOFT_DEADLINES: problem.rules.late_cost_per_minute is not None,
        ServiceRule.RIDE_LIMITS: any(one.max_ride_seconds < math.inf for one in requests),
        ServiceRule.DUTY_LIMITS: any(one.max_duty_seconds < math.inf for one in problem.vehicles),
        ServiceRule.NO_SHARING: not problem.rules.sharing,
    }
    return frozenset(rule for rule, used in in_use.items() if used)
