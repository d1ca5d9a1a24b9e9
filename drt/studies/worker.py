"""What a worker does, in a local process or on Dask: compute a group's matrix, and do a run.

Groups, matrices and jobs come and go pickled, so that neither carrier looks inside them.
"""

import pickle
from dataclasses import replace

from drt.inputs.build import with_given_times, with_travel_times
from drt.model.fleet import Vehicle
from drt.model.matrix_drives import MatrixDrives
from drt.model.timetable import Timetable
from drt.online.simulation.replay import DaySimulation
from drt.planning.driving import drive_timetable
from drt.planning.search import Search
from drt.results.indicators import summary
from drt.studies.input_cache import DayInputs, DayOnMatrix
from drt.studies.jobs import Job, RunResult
from drt.studies.matrix_groups import MatrixGroup, RoadGroup
from drt.studies.sizing import resized_fleet
from drt_base.cluster import require_release
from network.search.all_pairs import compute_matrix
from network.search.matrix import Matrix
from network.search.paths import Router


def compute_group_matrix(pickled_group: bytes) -> bytes:
    """Compute the matrix of a `MatrixGroup`, if it has one. Return the two, pickled."""
    group: MatrixGroup = pickle.loads(pickled_group)
    if isinstance(group, MatrixDrives):
        return pickle.dumps((group, group.matrix()))
    if group.departures is None:
        return pickle.dumps((group, None))
    matrix = compute_matrix(Router(group.roads, group.places), group.departures)
    return pickle.dumps((group, matrix))


def run_job(pickled_job: bytes, group_and_matrix: bytes) -> RunResult:
    """Do a `Job`, given what `compute_group_matrix` returned for its group."""
    job: Job = pickle.loads(pickled_job)
    require_release(job.release)
    group, matrix = pickle.loads(group_and_matrix)
    if isinstance(group, MatrixDrives):
        plan = _on_matrix_drives(job, group, matrix)
    else:
        plan = _on_roads(job, group, matrix)
    return summary(plan) | {"notes": list(plan.notes)}


def _fleet(job: Job) -> tuple[Vehicle, ...]:
    """A run's vehicles, in the number and with the seats that its settings ask for."""
    settings = job.settings
    listed = job.day.problem_fields["vehicles"]
    fleet = resized_fleet(listed, settings.vehicles or len(listed))
    return tuple(replace(vehicle, seats=settings.seats or vehicle.seats) for vehicle in fleet)


def _on_matrix_drives(job: Job, drives: MatrixDrives, matrix: Matrix) -> Timetable:
    assert isinstance(job.day, DayOnMatrix)
    assert isinstance(job.method, Search)
    problem = job.day.on_drives(drives, matrix)
    return job.method.plan(replace(problem, vehicles=_fleet(job), costs=job.settings.costs))


def _on_roads(job: Job, group: RoadGroup, group_matrix: Matrix | None) -> Timetable:
    assert isinstance(job.day, DayInputs)
    settings = job.settings
    problem = replace(job.day.on_roads(group.roads), vehicles=_fleet(job), costs=settings.costs)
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
