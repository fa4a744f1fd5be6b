"""From a study to its list of cases."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hvac.methods.registry import METHOD_NAMES, check_model, find_method, parse_options
from hvac.scenarios.assembly import timeline_of
from hvac.scenarios.keys.resolving import resolve_seed
from hvac.scenarios.keys.sizes import scenario_size
from hvac.study.definition import designs, identity
from hvac.study.definition.axes import BUILDING_KEYS, check_apart, file_names, keys_of_axes, scenario_keys, site_axes
from hvac.study.definition.case_list import (
    Case,
    CaseList,
    MethodSpec,
    ScenarioSpec,
    describe,
    in_scenario,
    without_seed,
)
from hvac.study.definition.columns import option_column
from hvac.study.definition.designs import Design, DesignPoint, combinations, count_combinations
from hvac.study.definition.dotted_keys import part
from hvac.study.definition.sampling import sampled_design
from hvac.study.definition.study_file import Definition, Study, make_importable
from hvac.support.code_hashes import code_hash
from hvac.support.errors import InputError

_FIT_KEYS = ("energyplus", "start", "days", "steps", "step_seconds", "lookahead_hours", "holidays")


def list_cases(study: Study) -> CaseList:
    """Check a study's keys and options, and list its cases. No scenario is built."""
    make_importable(study.folder)
    definition = study.definition
    sweep = designs.sweep_axes(definition.sweep)
    axes = {axis: list(values) for axis, values in definition.axes.items()} | sweep
    design = _design(definition)
    variants = sum(count_combinations(options) for point in design.points for options in point.methods.values())
    designs.check_count(count_combinations(axes) * variants)

    lister = _Lister(study, design, sweep)
    methods = [lister.variants_at(point) for point in design.points]
    options = {option_column(name) for variant in lister.listed.variants for name in variant.written}
    check_apart(definition.axes, lister.varied, options)
    for swept in combinations(axes):
        for point, chosen in zip(design.points, methods, strict=True):
            lister.add(swept | point.keys, chosen, point.place)
    listed = lister.listed
    listed.generator_code = None if lister.code.saw_files else lister.code.of_inputs(False)
    listed.scenario_axes, listed.option_axes = _axes(listed, design)
    _refuse_repeats(listed)
    if not definition.assessment:  # whose `retuned` is good practice
        lister.add_good_practice()
    return listed


def _design(definition: Definition) -> Design:
    if definition.cases is not None and definition.sample is not None:
        raise InputError("The study has both sample and cases. Keep one, or make two studies.")
    if definition.cases is not None:
        return designs.listed_design(definition)
    if not definition.methods:
        raise InputError(
            f"The study has no methods. Add some of {', '.join(METHOD_NAMES)}, as in methods: {{thermostat: {{}}}}."
        )
    if definition.sample is not None:
        return sampled_design(definition, definition.sample)
    return Design([DesignPoint({}, definition.methods, {})])


class _Family(NamedTuple):
    """What scenarios share that differ only in their seed."""

    id: str
    model: str
    steps: int
    zones: int
    labels: dict[str, Any]
    fits: Sequence[str]


class _Lister:
    """Resolves and hashes each scenario and variant once, however many cases share it."""

    def __init__(self, study: Study, design: Design, sweep: Mapping[str, list[Any]]) -> None:
        self.listed = CaseList(study.resolved(), str(study.folder), design.description, source=study.source)
        self.code = identity.CodeHashes()
        self.listed.code[""] = self.code.of_method(None)
        self._folder = study.folder
        self._axes = study.definition.axes
        self._bundled = [key for keys in keys_of_axes(self._axes).values() for key in keys]
        self.varied = dict.fromkeys([*sweep, *(key for point in design.points for key in point.keys)])
        self._file_names = {
            key: file_names(sweep.get(key) or [point.keys.get(key) for point in design.points], study.folder)
            for key in self.varied
        }
        self._families: dict[str, _Family] = {}
        self._scenario_positions: dict[str, int] = {}
        self._variant_positions: dict[str, int] = {}
        self._variant_ids: list[str] = []
        self._check_model = cache(check_model)
        self._networks: dict[str, Any] = {}
        self._all_dated_vav = True

    def variants_at(self, point: DesignPoint) -> list[int]:
        for method, options in point.methods.items():
            if empty := [name for name, value in options.items() if value == []]:
                raise InputError(f"Method {method}: the list for {empty[0]} is empty. Give at least one value.")
        return [
            self._variant(method, written) for method, axes in point.methods.items() for written in combinations(axes)
        ]

    def add(self, keys: dict[str, Any], variants: Iterable[int], place: dict[str, Any]) -> None:
        try:
            scenario, model = self._scenario(keys)
        except InputError as error:
            raise in_scenario(keys, error) from None
        for variant in variants:
            self._check_model(self.listed.variants[variant].method, model)
            self._add_case(scenario, variant, place)

    def add_good_practice(self) -> None:
        """Give every scenario of a study that gets a bill a case of `guideline36`.

        Against a plain thermostat alone, a saving would include all that a good rule earns without any optimiser.
        """
        listed = self.listed
        buildings, _ = site_axes(listed.scenario_axes, keys_of_axes(self._axes))
        has_bills = BUILDING_KEYS.intersection(listed.scenario_axes) <= {*buildings} and "factors" not in listed.design
        if not (self._all_dated_vav and has_bills and listed.study["trajectories"]):
            return
        own = [position for position, variant in enumerate(listed.variants) if variant.method == "guideline36"]
        variant = own[0] if own else self._variant("guideline36", {})
        covered = {case.scenario for case in listed.cases if case.variant in own}
        for case in list(listed.cases):
            if case.scenario not in covered:
                covered.add(case.scenario)
                self._add_case(case.scenario, variant, case.place)

    def _add_case(self, scenario: int, variant: int, place: dict[str, Any]) -> None:
        case_id = identity.joined_id("c", self.listed.scenarios[scenario].id, self._variant_ids[variant])
        self.listed.cases.append(Case(case_id, scenario, variant, place))

    def _variant(self, method: str, written: dict[str, Any]) -> int:
        key = repr((method, written))
        if key not in self._variant_positions:
            options = parse_options(method, written).model_dump()
            if method not in self.listed.code:
                self._add_method(method)
            self._variant_positions[key] = len(self.listed.variants)
            self.listed.variants.append(MethodSpec(method, written, options))
            self._variant_ids.append(identity.digest("", method, options, self.listed.code[method]))
        return self._variant_positions[key]

    def _add_method(self, name: str) -> None:
        method = find_method(name)
        self.listed.code[name] = self.code.of_method(name)
        if method.feedback or method.stepwise:
            self.listed.feedback_methods.append(name)
        if method.sources:
            self.listed.user_methods[name] = code_hash(method.sources)

    def _network_label(self, network: str | dict[str, Any]) -> str:
        """A user's graph goes by its name."""
        name = network if isinstance(network, str) else network["name"]
        if self._networks.setdefault(name, network) != network:
            raise InputError(f"two networks are both named '{name}'. Give each file a name of its own.")
        return name

    def _scenario(self, keys: dict[str, Any]) -> tuple[int, str]:
        """Its position and its model."""
        if (others := without_seed(keys)) not in self._families:
            self._families[others] = self._family(keys)
        family = self._families[others]
        seed = resolve_seed(keys["seed"]) if "seed" in keys else family.labels["seed"]
        scenario_id = identity.seeded_id(family.id, seed)
        if scenario_id not in self._scenario_positions:
            bound_id = identity.joined_id("b", scenario_id, self.listed.code[""])
            self._scenario_positions[scenario_id] = len(self.listed.scenarios)
            labels = family.labels | {"seed": seed}
            self.listed.scenarios.append(
                ScenarioSpec(scenario_id, bound_id, keys, family.steps, family.zones, labels, family.fits)
            )
        return self._scenario_positions[scenario_id], family.model

    def _family(self, keys: dict[str, Any]) -> _Family:
        written = scenario_keys(self.listed.study["scenario"], self._axes, keys)
        family_id, resolved = self.code.identify_family(written, self._folder)
        self._all_dated_vav = self._all_dated_vav and _is_dated_vav(resolved, self._folder)
        steps, zones = scenario_size(resolved, self._folder)
        labels = {axis: keys[axis] for axis in self._axes}
        labels |= {"zones": zones, "steps": steps, "seed": resolved["seed"]}
        labels |= {key: label for key, label in self._labels(keys, written, resolved).items() if key not in labels}
        return _Family(family_id, resolved["model"], steps, zones, labels, _fits(resolved))

    def _labels(
        self, chosen: Mapping[str, Any], written: Mapping[str, Any], resolved: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The columns of the keys that vary, and of the others that have a plain value."""
        labels: dict[str, Any] = {}
        usual = {"model": "paper", "simulator": "model"}
        implied = [key for key in usual if resolved[key] != usual[key] or self._axes]
        for key in (*self.varied, *self._bundled, *written, *implied):
            given = chosen[key] if key in chosen else part(written, key)
            value = given if "." in key and given is not None else part(resolved, key)
            if key == "network" and key in resolved:
                labels[key] = self._network_label(value)
            elif name := self._file_names.get(key, {}).get(repr(given)):
                labels[key] = name
            elif not isinstance(value, list | dict):
                labels[key] = value
            elif key in self.varied:
                labels[key] = value if given is None else given
        return labels


def _fits(resolved: Mapping[str, Any]) -> list[str]:
    if "trends" in resolved:
        return [identity.digest("f", [resolved.get(key) for key in ("trends", "timezone", "holidays")])]
    if "energyplus" not in resolved:
        return []
    fit = identity.digest("f", [resolved.get(key) for key in _FIT_KEYS])
    return [fit, f"{fit} with measures"] if resolved.get("measures") else [fit]


def _is_dated_vav(resolved: Mapping[str, Any], folder: Path) -> bool:
    """Without `start`, a file's first day dates the run."""
    return resolved["model"] == "vav" and ("start" in resolved or timeline_of(resolved, folder).first is not None)


def _axes(listed: CaseList, design: Design) -> tuple[list[str], list[str]]:
    """The scenario keys and the options that are swept, or that differ between listed cases."""
    keys = [*listed.study["axes"], *listed.study["sweep"]]
    options = [
        name
        for point in design.points
        for written in point.methods.values()
        for name, value in written.items()
        if isinstance(value, list)
    ]
    if design.description["kind"] == "list":
        named = dict.fromkeys(key for point in design.points for key in point.keys)
        keys += [key for key in named if len({repr(spec.labels[key]) for spec in listed.scenarios}) > 1]
        first: dict[str, MethodSpec] = {}
        for variant in listed.variants:
            other = first.setdefault(variant.method, variant).options
            options += [name for name in variant.options | other if variant.options.get(name) != other.get(name)]
    return keys, list(dict.fromkeys(options))


def _refuse_repeats(listed: CaseList) -> None:
    """A repeated case would count twice in every mean, and make the spread look smaller than it is."""
    seen = set()
    for case in listed.cases:
        # Rows of a sample may coincide, as when a factor is another method's option.
        key = case.id, case.place.get("sample"), case.place.get("block")
        if key in seen:
            variant = listed.variants[case.variant]
            values = listed.scenarios[case.scenario].keys | {"method": variant.method} | variant.written
            raise InputError(f"The study has the case {{{describe(values)}}} twice. Remove the repeated value.")
        seen.add(key)
