"""The public interface. Once released, a line of `surface.txt` may never go or change."""

import inspect
import re
from contextlib import closing
from dataclasses import fields
from pathlib import Path

import pytest
import typer

import drt
from drt.cli.app import app
from drt.inputs.demand.settings import Demand, Hub, Peak
from drt.inputs.scenario import Scenario
from drt.inputs.tables.columns import COLUMNS
from drt.online.server.database import Store
from drt.online.server.routes import make_app
from drt.online.server.service import Service
from drt.solvers.registry import SOLVERS
from tests.towns import LINE_STOPS, TRIPS, line_dispatcher, line_problem, line_road, trip

HERE = Path(__file__).parent
API = (HERE.parents[1] / "docs/api.md").read_text("utf-8")
REQUESTS = f"{TRIPS}\na,B,D,08:00,08:10"


def documented():
    """The attributes that the manual promises, by class."""
    rows = re.findall(r"(?m)^\| `([A-Z]\w+)` \|[^|]*\|(.*)\|$", API)
    return {kind: re.findall(r"`(\w+)", names) for kind, names in rows}


def call(name, function):
    own = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    ordered = [one for one in own if one.kind == one.POSITIONAL_OR_KEYWORD]
    optional = {(name, one.name) for one in ordered if one.default is not one.empty}
    # These two are inputs for which keywords can stand: `origins` and `destinations`, and `matrix`.
    replaceable = {("travel_matrix", "stops"), ("build_problem", "roads")}
    assert optional <= replaceable, f"{name}: options go by keyword"
    yield f"{name}({', '.join(one.name for one in ordered)})"
    for one in own[len(ordered) :]:
        yield f"{name} {one.name}" + f"={one.default!r}" * (one.default is not one.empty)


def python_surface():
    for name in drt.__all__:
        if inspect.isfunction(thing := getattr(drt, name)) or thing is drt.Dispatcher:
            yield from call(name, thing)
    for kind, names in documented().items():
        yield kind
        for name in names:
            member = getattr(getattr(drt, kind), name, None)
            is_method = inspect.isfunction(member)
            yield from call(f"{kind}.{name}", member) if is_method else [f"{kind}.{name}"]


def command_surface():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"drt {name} {one.opts[0]}" for one in command.params)
    tables = {"rules": drt.Rules, "costs": drt.Costs, "policy": drt.Policy, "demand": Demand}
    tables |= {"demand.hubs": Hub, "demand.peaks": Peak, "scenario": Scenario}
    tables |= {f"parameters.{name}": method.parameters for name, method in SOLVERS.items()}
    for table, kind in tables.items():
        yield f"[{table}]"
        yield from (f"[{table}] {key}" for key in kind.model_fields)
    for role in ("requests", "fleet", "stops"):
        yield from (f"{role}: {column}" for column in COLUMNS[role].split())


def output_surface(folder):
    plan, dispatcher = drt.simulate(line_problem(REQUESTS)), line_dispatcher()
    for name in documented()["Plan"]:
        yield from (f"Plan.{name}: {one}" for one in getattr(getattr(plan, name), "columns", ()))
    dispatcher.book(trip("a", "BD", "08:00"))
    yield from (f"next_stops: {key}" for key in dispatcher.next_stops("van")[0])
    with closing(Store(folder / "day.db")) as store:
        paths = make_app(Service(dispatcher, store, 0)).openapi()["paths"]
    yield from (f"{verb.upper()} {path}" for path, verbs in paths.items() for verb in verbs)


def test_nothing_public_comes_or_goes_unless_the_list_says_so(tmp_path):
    found = {*python_surface(), *command_surface(), *output_surface(tmp_path)}
    assert found == set((HERE / "surface.txt").read_text("utf-8").splitlines())


def test_the_manual_names_everything_public_and_all_that_it_names_is_there():
    assert [name for name in drt.__all__ if f"`{name}" not in API] == []
    assert documented()["Answer"] == [one.name for one in fields(drt.Answer)]
    problem = line_problem(REQUESTS)
    matrix = drt.travel_matrix(line_road(), LINE_STOPS, start="08:00", end="08:00")
    for thing in (line_road(), problem, problem.graph, matrix, line_dispatcher()):
        assert all(hasattr(thing, name) for name in documented()[type(thing).__name__])
    for kind in (drt.Calibration, drt.Sizing):
        assert {*documented()[kind.__name__]} <= {*dir(kind), *kind.__annotations__}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: drt.build_problem("a.pbf", requests="", fleet=""), r"drt.load_roads\(\)"),
        (lambda: drt.Dispatcher(line_road(), fleet="", rules={}), r"rules is a dict.*drt.Rules"),
        (lambda: drt.solve(line_road()), "problem is a RoadNetwork"),
        (lambda: drt.plot_routes(line_problem(REQUESTS)), r"drt.solve\(\)"),
        (lambda: drt.solve(line_problem(REQUESTS), warm_start="nowhere"), "made by drt plan"),
    ],
)
def test_an_argument_of_the_wrong_kind_says_what_to_give(mistake, message):
    with pytest.raises(drt.InputError, match=message):
        mistake()
