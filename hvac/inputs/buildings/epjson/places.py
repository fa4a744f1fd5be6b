"""Zones and spaces, the lists that stand for them, and which of them are cooled."""

from typing import NamedTuple

from hvac.inputs.buildings.epjson.document import Entry, Model
from hvac.support.errors import InputError

# The names that the field for an object's place has had.
PLACE_FIELDS = (
    "zone_or_zonelist_or_space_or_spacelist_name",
    "space_or_spacelist_name",
    "zone_or_zonelist_name",
    "zone_or_space_name",
    "zone_name",
)


class Place(NamedTuple):
    """A zone, or one space of it."""

    zone: Entry
    space: Entry | None = None


def places_of(model: Model, entry: Entry) -> list[Place]:
    """Where an object such as Lights applies: in full at each of the places that its list names."""
    fields = tuple(field for field in PLACE_FIELDS if entry.text(field))[:1] or PLACE_FIELDS[:1]
    kinds = ("Space", "SpaceList") if fields[0].startswith("space") else ("Zone", "ZoneList", "Space", "SpaceList")
    return _members(model, model.follow(entry, fields, *kinds))


def _members(model: Model, target: Entry) -> list[Place]:
    kind = target.kind.lower()
    if kind == "zonelist":
        return [Place(model.follow(row, "zone_name", "Zone")) for row in target.rows("zones")]
    if kind == "spacelist":
        return [place_named(model, model.follow(row, "space_name", "Space")) for row in target.rows("spaces")]
    return [place_named(model, target)]


def place_named(model: Model, zone_or_space: Entry) -> Place:
    if zone_or_space.kind.lower() == "space":
        return Place(model.follow(zone_or_space, "zone_name", "Zone"), zone_or_space)
    return Place(zone_or_space)


def multipliers(model: Model) -> dict[Entry, float]:
    """How many times each zone stands in the building: its own multiplier times its group's."""
    counts = {zone: zone.number("multiplier", default=1, least=1) for zone in model.all("Zone")}
    for group in model.all("ZoneGroup"):
        for place in _members(model, model.follow(group, "zone_list_name", "ZoneList")):
            counts[place.zone] *= group.number("zone_list_multiplier", default=1, least=1)
    return counts


def conditioned(model: Model) -> list[bool]:
    """For each zone, whether it has an air supply and comfort limits. A plenum never has."""
    zones = model.all("Zone")
    served = _served_zones(model) or {zone for zone in zones if not _looks_unoccupied(zone)}
    served -= _plenums(model)
    if not served:
        raise InputError("every zone is a plenum or unoccupied, so there is nothing to cool. Give one a thermostat.")
    return [zone in served for zone in zones]


def _plenums(model: Model) -> set[Entry]:
    named = {model.follow(use, "zone_name", "Zone") for use in model.all("AirLoopHVAC:ReturnPlenum")}
    named |= {model.follow(use, "zone_name", "Zone") for use in model.all("AirLoopHVAC:SupplyPlenum")}
    for template in model.all("HVACTemplate:System:*", "HVACTemplate:Zone:*"):
        fields = [field for field in template.fields if field.endswith("plenum_name") and template.text(field)]
        named |= {model.follow(template, field, "Zone") for field in fields}
    return named


def _served_zones(model: Model) -> set[Entry]:
    """The zones with a thermostat or, in a model without thermostats, with any air conditioning equipment."""
    controlled = model.all("ZoneControl:Thermostat", "ZoneControl:Thermostat:StagedDualSetpoint", "HVACTemplate:Zone:*")
    users = controlled or model.all("ZoneHVAC:EquipmentConnections")
    return {place.zone for user in users for place in places_of(model, user)}


def _looks_unoccupied(zone: Entry) -> bool:
    """For a model without any air conditioning, whose zones can only be told apart by their own fields."""
    return "plenum" in zone.key or zone.word("part_of_total_floor_area") == "no"
