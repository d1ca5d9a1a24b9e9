"""`solution.txt`: the routes of a benchmark problem, as the literature lists them."""

from drt.model.timetable import Timetable


def solution_text(plan: Timetable) -> str:
    """A line for each vehicle that is used, with its nodes in order and no depots."""
    nodes = ([plan.stops[visit.stop].id for visit in route.visits[1:-1]] for route in plan.routes)
    return "".join(f"Route {number} : {' '.join(own)}\n" for number, own in enumerate(nodes, 1))
