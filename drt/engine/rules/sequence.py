"""The exact test of every rule that depends on the order of a route's slots, not on their times."""

from drt.engine.data import ProblemData
from drt.engine.rules import FEASIBLE
from drt.engine.rules.compatibility import first_incompatible
from drt.engine.rules.loads import first_overload
from drt_base.arrays import Records
from drt_base.compiled import inner_kernel


@inner_kernel
def first_violation(data: ProblemData, route: Records, vehicle: int, first: int, last: int) -> int:
    """The first of slots `first` to `last` at which a route breaks such a rule, or `FEASIBLE`.

    It changes nothing. The range must begin and end with a whole visit, and leave out the end.
    """
    incompatible = first_incompatible(data, route, vehicle, first, last)
    overloaded = first_overload(data, route, vehicle, first, last)
    if incompatible == FEASIBLE or overloaded == FEASIBLE:
        return max(incompatible, overloaded)
    return min(incompatible, overloaded)
