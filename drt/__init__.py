"""Plan demand-responsive transport on real roads, in real traffic.

The names in `__all__` are the public interface. Everything else is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from drt.figures.plans import plot_occupancy, plot_routes, plot_timeline, plot_windows
    from drt.figures.roads import plot_isochrones, plot_travel_time
    from drt.inputs.build import build_problem
    from drt.inputs.instances import read_instance
    from drt.inputs.roads import load_roads
    from drt.model.problem import Problem
    from drt.model.settings import Costs, Policy, Rules
    from drt.model.stop_graph import StopGraph
    from drt.online.bookings import Answer
    from drt.online.dispatcher import Dispatcher
    from drt.online.simulation import simulate
    from drt.planning.plan import Plan, load_plan
    from drt.planning.solve import pareto, solve
    from drt.travel.calibration import Calibration, calibrate
    from drt.travel.matrix import TravelMatrix, travel_matrix
    from drt.travel.routing import route
    from network.errors import InputError
    from network.roads import RoadNetwork

__all__ = [
    "Answer",
    "Calibration",
    "Costs",
    "Dispatcher",
    "InputError",
    "Plan",
    "Policy",
    "Problem",
    "RoadNetwork",
    "Rules",
    "StopGraph",
    "TravelMatrix",
    "build_problem",
    "calibrate",
    "load_plan",
    "load_roads",
    "pareto",
    "plot_isochrones",
    "plot_occupancy",
    "plot_routes",
    "plot_timeline",
    "plot_travel_time",
    "plot_windows",
    "read_instance",
    "route",
    "simulate",
    "solve",
    "travel_matrix",
]

# Each module is imported when first used, so that `drt --help` answers at once.
_HOMES = {
    "drt.figures.plans": "plot_occupancy plot_routes plot_timeline plot_windows",
    "drt.figures.roads": "plot_isochrones plot_travel_time",
    "drt.inputs.build": "build_problem",
    "drt.inputs.instances": "read_instance",
    "drt.inputs.roads": "load_roads",
    "drt.model.problem": "Problem",
    "drt.model.settings": "Costs Policy Rules",
    "drt.model.stop_graph": "StopGraph",
    "drt.online.bookings": "Answer",
    "drt.online.dispatcher": "Dispatcher",
    "drt.online.simulation": "simulate",
    "drt.planning.plan": "Plan load_plan",
    "drt.planning.solve": "pareto solve",
    "drt.travel.calibration": "Calibration calibrate",
    "drt.travel.matrix": "TravelMatrix travel_matrix",
    "drt.travel.routing": "route",
    "network.errors": "InputError",
    "network.roads": "RoadNetwork",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'drt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
