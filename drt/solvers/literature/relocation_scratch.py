"""Scratch space for the local searches that move one request at a time."""

from typing import NamedTuple

from drt.engine.data import ProblemData
from drt.engine.insertion.confirm import Workspace, make_workspace
from drt.engine.route_set import RouteSet, copy_of


class RelocationScratch(NamedTuple):
    """Room for moving requests in a route set: a `workspace`, and a `backup` of one row."""

    workspace: Workspace
    backup: RouteSet


def make_relocation_scratch(data: ProblemData, routes: RouteSet) -> RelocationScratch:
    """Allocate the scratch space for a route set."""
    return RelocationScratch(make_workspace(data, routes), copy_of(routes, slice(1)))
