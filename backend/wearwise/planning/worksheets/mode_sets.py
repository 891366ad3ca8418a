"""Sorting a component's rows into the sets that are worked out together."""

from collections.abc import Iterator, Sequence

from wearwise.planning.schemas.worksheet import ModeRow
from wearwise.planning.worksheets.ageing_modes import AgeingModes
from wearwise.planning.worksheets.candidates import ModeSet
from wearwise.planning.worksheets.components import Component
from wearwise.planning.worksheets.hazards import ModeHazard, estimate_of, estimated_hazard, recorded_hazards
from wearwise.planning.worksheets.hidden_modes import HiddenModes, hidden_rate, tests_of
from wearwise.planning.worksheets.inspected_modes import InspectedModes
from wearwise.planning.worksheets.modes import Mode


def mode_sets(modes: Sequence[Mode]) -> Iterator[ModeSet]:
    """For distinct modes of one component. One that has neither a record nor an estimate is in no set."""
    if hidden := [mode for mode in modes if mode.row.is_hidden]:
        tests = tests_of(hidden[0])
        if rates := {mode: rate for mode in hidden if (rate := hidden_rate(mode, tests))}:
            yield HiddenModes(rates, tests)
    if not (evident := [mode for mode in modes if not mode.row.is_hidden]):
        return
    component = evident[0].component
    estimated = {mode: hazard for mode in evident if (hazard := _by_estimate_alone(mode))}
    recorded = {}
    if component and (on_record := _on_record(component, modes, [*hidden, *estimated])):
        selection = component.selection
        if selection.defects and selection.events is selection.defects:
            yield InspectedModes(component, selection.defects, on_record)
        else:
            recorded = _with_their_hazards(component, on_record)

    if not evident[0].row.component:
        # With no component, an estimate may be about any part of the asset, which its other failures do not renew.
        sets = [recorded, *({mode: hazard} for mode, hazard in estimated.items())]
    elif any(hazard.fit.life for hazard in recorded.values()):
        sets = [recorded | estimated]
    else:
        sets = [recorded, estimated]
    yield from (AgeingModes(hazards) for hazards in sets if hazards)


def _by_estimate_alone(mode: Mode) -> ModeHazard | None:
    """For a mode that has never occurred, or whose failures today's inspections mostly keep off the record."""
    component, life_years = mode.component, mode.row.life_years
    if component and mode.name in component.fitted_modes:
        recorded_life = component.asset_years * component.units_per_asset / component.failures(mode.name)
        is_inspected = mode.is_forestalled or component.selection.defects
        if not (life_years and is_inspected and life_years < recorded_life):
            return None
    experience = estimate_of(mode.row, default_pattern="fails at random") if life_years else None
    if component and not (experience or component.fitted_modes or mode.name):
        experience = component.records.experience
    return estimated_hazard(experience) if experience and experience.life_days else None


def _on_record(component: Component, listed: Sequence[Mode], elsewhere: Sequence[Mode]) -> list[Mode]:
    """The recorded modes but those that are dealt with `elsewhere`, with a stand-in row for any that has none."""
    by_name, first = {mode.name: mode for mode in listed}, listed[0]
    modes = [
        by_name.get(name)
        or Mode(ModeRow.model_construct(key="", component=first.row.component, mode=spelling), first.records)
        for name, spelling in component.spellings.items()
        if name in component.fitted_modes
    ]
    modes = [mode for mode in modes if mode not in elsewhere]
    return modes if any(mode in listed for mode in modes) else []


def _with_their_hazards(component: Component, modes: Sequence[Mode]) -> dict[Mode, ModeHazard]:
    apart = {mode.name: estimate_of(mode.row) for mode in modes if mode.is_harmful or estimate_of(mode.row)}
    hazards = recorded_hazards(component, frozenset(mode.name for mode in modes), apart)
    return {mode: hazards[mode.name] for mode in modes if mode.name in hazards}
