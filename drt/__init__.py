"""Plan demand-responsive transport on real roads, in real traffic.

The names in `__all__` are the public interface. Everything else is private.
"""

import importlib
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from drt.figures.plans import plot_occupancy, plot_routes, plot_timeline, plot_windows
    from drt.figures.roads import plot_isochrones, plot_travel_time
    from drt.figures.studies import plot_study
    from drt.figures.transit import plot_transit
    from drt.inputs.build import build_problem
    from drt.inputs.demand.generator import generate
    from drt.inputs.instances.benchmark_files import read_instance
    from drt.inputs.roads import load_roads
    from drt.model.problem import Problem
    from drt.model.settings import Costs, Policy, Rules
    from drt.model.stop_graph import StopGraph
    from drt.online.dispatch.dispatcher import Dispatcher
    from drt.online.events.offers import Offer
    from drt.online.simulation.replay import simulate
    from drt.online.state.bookings import Answer
    from drt.planning.driving import drive
    from drt.planning.own_parts.problem_view import ProblemView
    from drt.planning.plan import Plan, load_plan
    from drt.planning.solve import solve
    from drt.studies.comparison import Comparison, compare
    from drt.studies.sizing import Sizing, size_fleet
    from drt.studies.sweep import study
    from drt.studies.trade_offs import pareto
    from drt.travel.averages import mean_traffic
    from drt.travel.calibration import Calibration, calibrate
    from drt.travel.matrix import TravelMatrix, travel_matrix
    from drt.travel.routing import route
    from drt_base.errors import InputError
    from network.roads import RoadNetwork

__version__ = "0.1.0"

if (_network := find_spec("network")) and not _network.submodule_search_locations:
    raise ImportError(f"{_network.origin} hides the package network of drt-planner. Rename it.")

__all__ = [
    "Answer",
    "Calibration",
    "Comparison",
    "Costs",
    "Dispatcher",
    "InputError",
    "Offer",
    "Plan",
    "Policy",
    "Problem",
    "ProblemView",
    "RoadNetwork",
    "Rules",
    "Sizing",
    "StopGraph",
    "TravelMatrix",
    "build_problem",
    "calibrate",
    "compare",
    "drive",
    "generate",
    "load_plan",
    "load_roads",
    "mean_traffic",
    "pareto",
    "plot_isochrones",
    "plot_occupancy",
    "plot_routes",
    "plot_study",
    "plot_timeline",
    "plot_transit",
    "plot_travel_time",
    "plot_windows",
    "read_instance",
    "route",
    "simulate",
    "size_fleet",
    "solve",
    "study",
    "travel_matrix",
]

# Each module is imported when first used, so that `drt --help` answers at once.
_NAMES_BY_MODULE = {
    "drt.figures.plans": "plot_occupancy plot_routes plot_timeline plot_windows",
    "drt.figures.roads": "plot_isochrones plot_travel_time",
    "drt.figures.studies": "plot_study",
    "drt.figures.transit": "plot_transit",
    "drt.inputs.build": "build_problem",
    "drt.inputs.demand.generator": "generate",
    "drt.inputs.instances.benchmark_files": "read_instance",
    "drt.inputs.roads": "load_roads",
    "drt.model.problem": "Problem",
    "drt.model.settings": "Costs Policy Rules",
    "drt.model.stop_graph": "StopGraph",
    "drt.online.state.bookings": "Answer",
    "drt.online.dispatch.dispatcher": "Dispatcher",
    "drt.online.events.offers": "Offer",
    "drt.online.simulation.replay": "simulate",
    "drt.planning.driving": "drive",
    "drt.planning.own_parts.problem_view": "ProblemView",
    "drt.planning.plan": "Plan load_plan",
    "drt.planning.solve": "solve",
    "drt.studies.comparison": "Comparison compare",
    "drt.studies.sizing": "Sizing size_fleet",
    "drt.studies.sweep": "study",
    "drt.studies.trade_offs": "pareto",
    "drt.travel.averages": "mean_traffic",
    "drt.travel.calibration": "Calibration calibrate",
    "drt.travel.matrix": "TravelMatrix travel_matrix",
    "drt.travel.routing": "route",
    "drt_base.errors": "InputError",
    "network.roads": "RoadNetwork",
}


def _import_public_name(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names.split():
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'drt' has no attribute {name!r}")


if not TYPE_CHECKING:  # A type checker would let every misspelt name pass.
    __getattr__ = _import_public_name


def __dir__() -> list[str]:
    return __all__
