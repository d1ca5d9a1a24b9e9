"""How a service stands to the day's stops and roads."""

from drt.inputs.places.registry import StopRegistry
from drt.model.service_area import ServiceArea


def list_zone_stops(area: ServiceArea, name: str, registry: StopRegistry) -> list[str]:
    """Add the stops of a feed's zones to the listed stops. Return the notes."""
    return []


def notes_on_reach(area: ServiceArea, registry: StopRegistry) -> list[str]:
    """A note on the zones that hold no road."""
    return []
