"""The tables and the summary of one plan, for outputs that share them."""

from functools import cached_property
from typing import Any

import pandas as pd

from drt.model.timetable import Timetable
from drt.results import indicators, metrics, tables, time_series
from drt.results.papers.call_list import call_list
from drt.results.papers.changes import changes_paper, changes_table
from drt.results.papers.driver_sheets import driver_sheets
from drt.results.papers.paper import Papers
from drt.results.street_loads import StreetLoads, street_loads


class PlanTables:
    """Builds each table of a plan when it is first read, and keeps it.

    The CSV files, the GIS layers and the report show the same tables, so none may change them.
    """

    def __init__(self, plan: Timetable) -> None:
        self._plan = plan

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The indicators, by name."""
        return indicators.summary_from(self._plan, self._rider_metrics)

    @cached_property
    def riders(self) -> pd.DataFrame:
        """One row for each request, served or not."""
        return tables.riders(self._plan, self._rider_metrics)

    @cached_property
    def visits(self) -> pd.DataFrame:
        """One row for each visit to a stop or a depot."""
        return tables.visits(self._plan)

    @cached_property
    def vehicles(self) -> pd.DataFrame:
        """One row for each vehicle, used or not."""
        return tables.vehicles(self._plan)

    @cached_property
    def hours(self) -> pd.DataFrame:
        """Demand, driving and cost, with one row for each hour."""
        return time_series.hours(self._plan, self._rider_metrics, self.duties)

    @cached_property
    def occupancy(self) -> pd.DataFrame:
        """The vehicles by people on board, with one row for every five minutes."""
        return time_series.occupancy(self.duties)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """One row for each change from the plan that this one keeps."""
        return changes_table(self._plan)

    @cached_property
    def papers(self) -> Papers:
        """The rows of the changes, the call list and the drivers' sheets."""
        plan = self._plan
        return Papers(changes_paper(plan), call_list(plan), driver_sheets(plan))

    @cached_property
    def duties(self) -> time_series.Duties:
        """The periods of each route's duty."""
        return [time_series.duty_periods(self._plan, route) for route in self._plan.routes]

    @cached_property
    def street_loads(self) -> StreetLoads:
        """The streets that are driven, with how many vehicles and people pass."""
        return street_loads(self._plan)

    @cached_property
    def _rider_metrics(self) -> dict[int, metrics.RiderMetrics]:
        return metrics.rider_metrics(self._plan)
