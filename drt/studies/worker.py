"""What a worker does, in a local process or on Dask: compute a group's matrix, and do a run.

Groups, matrices and jobs come and go pickled, so that neither carrier looks inside them.
"""

import pickle
from dataclasses import replace

from drt.inputs.build import with_given_times, with_travel_times
from drt.model.timetable import Timetable
from drt.online.simulation.replay import DaySimulation
from drt.planning.driving import drive_timetable
from drt.results.indicators import summary
from drt.studies.jobs import Job, RunResult
from drt.studies.matrix_groups import MatrixGroup
from drt.studies.sizing import resized_fleet
from drt_base.cluster import require_release
from network.search.all_pairs import compute_matrix
from network.search.matrix import Matrix
from network.search.paths import Router


def compute_group_matrix(pickled_group: bytes) -> bytes:
    """Compute the matrix of a `MatrixGroup`, if it has one. Return the two, pickled."""
    group: MatrixGroup = pickle.loads(pickled_group)
    if group.departures is None:
        return pickle.dumps((group, None))
    matrix = compute_matrix(Router(group.roads, group.places), group.departures)
    return pickle.dumps((group, matrix))


def run_job(pickled_job: bytes, group_and_matrix: bytes) -> RunResult:
    """Do a `Job`, given what `compute_group_matrix` returned for its group."""
    job: Job = pickle.loads(pickled_job)
    require_release(job.release)
    plan = _timetable(job, *pickle.loads(group_and_matrix))
    return summary(plan) | {"notes": list(plan.notes)}


def _timetable(job: Job, group: MatrixGroup, group_matrix: Matrix | None) -> Timetable:
    settings = job.settings
    problem = job.day.on_roads(group.roads)
    fleet = resized_fleet(problem.vehicles, settings.vehicles or len(problem.vehicles))
    fleet = tuple(replace(vehicle, seats=settings.seats or vehicle.seats) for vehicle in fleet)
    problem = replace(problem, vehicles=fleet, costs=settings.costs)
    actual_roads = group.roads.with_traffic(*job.actual_traffic) if job.actual_traffic else None
    if isinstance(job.method, DaySimulation):
        return replace(job.method, actual_traffic=actual_roads).run(problem)
    if group_matrix is None:
        plan = job.method.plan(with_travel_times(problem, job.method.threads))
    else:
        plan = job.method.plan(with_given_times(problem, group_matrix))
    if actual_roads or settings.delays:
        return drive_timetable(plan, actual_roads or group.roads, settings.delays, settings.seed)
    return plan
