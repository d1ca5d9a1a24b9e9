"""Matching the requests' `needs`, `load_X` and `required_vehicle` to what the fleet's table has."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from drt.inputs.cells.ids import IdLookup
from drt.inputs.tables.column_use import says_nothing
from drt.inputs.tables.rule_columns import load_columns, takes_effect
from drt.inputs.tables.table import InputTable
from drt.model.entities import Request
from drt.model.fleet import Vehicle


class FleetOffer(NamedTuple):
    """What requests can refer to in a fleet.

    Attributes:
        vehicle_ids: The ids of its vehicles.
        has_skills: Whether it has the column `skills`, even if that is blank.
        load_kinds: Each X for which it has a column `capacity_X` that acts.
    """

    vehicle_ids: IdLookup
    has_skills: bool
    load_kinds: frozenset[str]


def fleet_offer(table: InputTable, vehicles: Sequence[Vehicle]) -> FleetOffer:
    """The offer of a fleet, from its table and the vehicles that have been read from that."""
    kinds = load_columns(table, "capacity")
    return FleetOffer(
        vehicle_ids=IdLookup(vehicle.id for vehicle in vehicles),
        has_skills=table.has("skills") and not table.is_disregarded("skills"),
        load_kinds=frozenset(kinds[key] for key in kinds if not table.is_disregarded(key)),
    )


def matched_to_fleet(
    table: InputTable, requests: list[Request], offer: FleetOffer
) -> list[Request]:
    """The requests of a table, without the columns for which the fleet has no counterpart.

    Those columns are disregarded, with a note. Each `required_vehicle` is spelt as in the fleet.
    """
    if not offer.has_skills and any(one.needs for one in requests):
        table.disregard("needs", "the fleet has no column skills. Add it, with words such as lift.")
        requests = [replace(one, needs=()) for one in requests]
    lacking = {kind for one in requests for kind in one.loads} - offer.load_kinds
    if lacking:
        for key, kind in load_columns(table, "load").items():
            if kind in lacking:
                table.disregard(
                    key, f"the fleet has no column capacity_{kind} of whole numbers. Add one."
                )
        requests = [_without_loads(one, lacking) for one in requests]
    if any(one.required_vehicle for one in requests):
        found = _required_vehicles(table, offer.vehicle_ids)
        requests = [
            replace(one, required_vehicle=found.get(one.required_vehicle, ""))
            if one.required_vehicle
            else one
            for one in requests
        ]
    return requests


def _without_loads(request: Request, kinds: set[str]) -> Request:
    loads = {kind: amount for kind, amount in request.loads.items() if kind not in kinds}
    return replace(request, loads=loads)


def _required_vehicles(table: InputTable, ids: IdLookup) -> dict[str, str]:
    """The id that each cell of `required_vehicle` names; nothing if the column is disregarded."""
    found = {}
    for index, text in enumerate(table.cells("required_vehicle")):
        if says_nothing(text):
            continue
        found[text] = ids.find(text, zeros_lost=True) or text
        if found[text] not in ids:
            remedy = ids.suggestion(text) or "Give a vehicle_id, or leave it blank."
            table.cell_fault(index, "required_vehicle", f"The fleet has no such vehicle. {remedy}")
    return found if takes_effect(table, "required_vehicle") else {}
