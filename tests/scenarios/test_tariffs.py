import calendar
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

from hvac import InputError, solve
from hvac.metering import Meters, bill
from hvac.scenarios.assembly import build_scenario
from hvac.scenarios.keys.resolving import input_files, resolve_keys
from hvac.support.notices import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::hvac.support.notices.InputWarning")

INVENTED = json.loads((Path(__file__).parents[2] / "config/tariffs/invented-tou.json").read_text())
OFFICE = {"model": "vav", "zones": 1, "start": "2023-07-17"}
AFTERNOONS = {"schedule": {"weekdays": {"13:00": 1, "19:00": 0}, "weekend": 0}}
YEAR = {"start": "2018-01-01", "days": 365}
POWER, OTHER = np.random.default_rng(0).lognormal(3.5, 0.6, (2, 17520))
EVENT = {"from": "2023-07-17T14:00", "to": "2023-07-17T16:15"}


def with_tariff(folder, content, **keys):
    (folder / "tariff.json").write_text(json.dumps(content))
    return build_scenario(OFFICE | {"tariff": "tariff.json"} | keys, folder)


def pysam_bill(tariff, load, generation=0, **settings):
    """A year's energy and demand charges, for a year that starts on a Monday."""
    model = Utilityrate5.new()
    rates = URDBv8_to_ElectricityRates(json.loads(json.dumps(tariff)))
    model.ElectricityRates.assign(rates | {"rate_escalation": [0]} | settings)
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": list(generation + 0 * load), "degradation": [0]})
    model.Load.assign({"load": list(load)})
    model.execute()
    charges = model.Outputs
    demand = sum(charges.charge_w_sys_dc_tou_ym[1]) + sum(charges.charge_w_sys_dc_fixed_ym[1])
    return np.array([sum(charges.charge_w_sys_ec_ym[1]), demand])


def billed(scenario, power):
    return bill(scenario.tariff, Meters.of({("cooling", "electricity"): power}, scenario.rest_of_meter))


def with_tiers(tiers):
    """The invented tariff, with each period's rate plus each tier's `rate`."""
    periods = [
        [tier | {"rate": own[0]["rate"] + tier["rate"]} for tier in tiers] for own in INVENTED["energyratestructure"]
    ]
    return INVENTED | {"energyratestructure": periods}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {
            "demandratestructure": [[{"rate": 0.8, "adj": 2}], [{"rate": 4}], [{"rate": 12, "adj": 2}]],
            "flatdemandstructure": [[{"rate": 0, "max": 150}, {"rate": 5, "max": 260}, {"rate": 9}], [{"rate": 11}]],
            "flatdemandmonths": [0] * 4 + [1] * 5 + [0] * 3,
        },
        with_tiers([{"rate": 0.05, "max": 5000}, {"rate": 0.02, "max": 9000}, {"rate": 0}])
        | {"flatdemandstructure": [[{"rate": 9, "max": 50}, {"rate": 7}]]},
    ],
    ids=["invented", "adjusted, seasonal and tiered", "falling tiers"],
)
def test_a_years_bill_is_that_of_pysam(tmp_path, changes):
    scenario = with_tariff(tmp_path, INVENTED | changes, **YEAR, other_power=OTHER)
    ours = billed(scenario, POWER)
    theirs = pysam_bill(INVENTED | changes, POWER + OTHER) - pysam_bill(INVENTED | changes, OTHER)
    assert [ours["energy_cost"], ours["demand_cost"]] == pytest.approx(theirs, rel=1e-9)
    assert not any("part of a month" in notice for notice in scenario.metadata.get("notices", ()))


@pytest.mark.parametrize("earlier", [0, 450])
def test_a_ratchet_is_billed_as_by_pysam(tmp_path, earlier):
    # PySAM would put the month's overall peak in the place of every time-of-use peak, so there is none here.
    flat = {name: part for name, part in INVENTED.items() if not name.startswith("demand")}
    tariff = flat | {"lookbackpercent": 0.8, "lookbackrange": 11}
    power = POWER * (0.2 + 2 * np.sin(np.linspace(0, np.pi, 17520)) ** 4)
    settings = {"file": "tariff.json", "earlier_peak": earlier}
    scenario = with_tariff(tmp_path, tariff, **YEAR, other_power=OTHER, tariff=settings)
    # Its import from URDB also leaves out that a month pays at least for its own peak: the 1 says so.
    # And it looks one month further back into the year before, so that December there must be empty.
    before = {"ur_yearzero_usage_peaks": [earlier] * 11 + [0], "ur_billing_demand_lookback_percentages": [[80, 1]] * 12}
    theirs = pysam_bill(tariff, power + OTHER, **before) - pysam_bill(tariff, OTHER, **before)
    assert billed(scenario, power)["demand_cost"] == pytest.approx(theirs[1], rel=1e-9)
    assert abs(theirs[1] / (pysam_bill(flat, power + OTHER) - pysam_bill(flat, OTHER))[1] - 1) > 0.05


def test_a_ratchet_needs_the_earlier_peak_unless_the_year_repeats(tmp_path):
    flat = {"energyratestructure": [[{"rate": 0.1}]], "flatdemandstructure": [[{"rate": 10}]]}
    tariff = flat | {"lookbackpercent": 0.5, "lookbackmonths": [False] * 6 + [True] + [False] * 5}
    with pytest.raises(InputError, match=r"at least 50% of an earlier .* `earlier_peak`"):
        with_tariff(tmp_path, tariff, start="2024-01-15")
    power = np.ones(17520)
    power[[48 * 190, 48 * 40]] = 100, 70  # in July, which sets the ratchet, and in February
    year = with_tariff(tmp_path, tariff, **YEAR, other_power=0)
    assert billed(year, power)["demand_cost"] == pytest.approx(10 * (100 + 70 + 10 * 50))
    without = with_tariff(tmp_path, tariff, start="2024-01-15", tariff={"file": "tariff.json", "leave_out": "ratchet"})
    assert without.demand_floor == [0]


def test_exports_earn_the_selling_rate_as_by_pysam(tmp_path):
    tariff = with_tiers([{"rate": 0, "sell": 0.03}]) | {"dgrules": "Net Billing Instantaneous"}
    sun = 200 * np.maximum(np.sin(np.arange(17520) * np.pi / 24 - np.pi / 2), 0)
    ours = billed(with_tariff(tmp_path, tariff, **YEAR, other_power=OTHER, generation=sun), POWER)
    theirs = pysam_bill(tariff, POWER + OTHER, sun) - pysam_bill(tariff, OTHER, sun)
    assert [ours["energy_cost"], ours["demand_cost"]] == pytest.approx(theirs, rel=1e-9)
    assert np.isinf(with_tariff(tmp_path, tariff | {"dgrules": "Net Metering"}, generation=50).export_price).all()
    with pytest.raises(InputError, match=r"no selling rate. Give `export_price`"):
        with_tariff(tmp_path, INVENTED | {"dgrules": "Net Billing Hourly"}, generation=50)


@pytest.mark.parametrize(("unit", "days"), [("kWh", 31), ("kWh daily", 1)])
def test_the_tier_is_the_one_that_the_whole_building_reaches(tmp_path, unit, days):
    keys = {"other_power": 1, "days": 2}
    usual = solve(with_tariff(tmp_path, INVENTED, **keys), "guideline36")

    def night_price(share_of_hvac, **more):
        limit = days * (24 + share_of_hvac * usual.energy / 2)
        tariff = with_tiers([{"rate": 0.08, "max": limit, "unit": unit}, {"rate": 0, "unit": unit}])
        return with_tariff(tmp_path, tariff, **keys, **more).price[0]

    assert [night_price(share) for share in (0.5, 1.5)] == [0.08, 0.16]
    with pytest.raises(InputError, match=r"0.16 or 0.08. Set `tier`"):
        night_price(1)
    assert night_price(1, tariff={"file": "tariff.json", "tier": 2}) == 0.08


def test_a_daily_charge_bills_each_days_peak(tmp_path):
    tariff = {"energyratestructure": [[{"rate": 0}]], "flatdemandstructure": [[{"rate": 0.5}]]}
    read = with_tariff(tmp_path, tariff | {"flatdemandunit": "kW daily"}, **YEAR, other_power=0)
    stated = build_scenario(OFFICE | YEAR | {"demand_charges": {"rate": 0.5, "per": "day"}, "other_power": 0})
    for scenario in (read, stated):
        assert billed(scenario, POWER)["demand_cost"] == pytest.approx(0.5 * POWER.reshape(365, 48).max(axis=1).sum())
        assert scenario.demand_share.shape == (17520, 1)


def test_a_weekend_in_the_next_month_does_not_set_that_months_peak(tmp_path):
    week = with_tariff(tmp_path, INVENTED, start="2024-05-27", days=7, other_power=0)
    power = np.repeat([10.0] * 5 + [1.0] * 2, 48)
    # Besides the flat 6, weekdays have a charge of 4 in May and one of 14 in June.
    assert billed(week, power)["demand_cost"] == pytest.approx(10 * (6 * (5 / 31 + 2 / 30) + 4 * 5 / 31 + 14 * 2 / 30))


def test_other_carriers_need_their_prices():
    keys = OFFICE | {"cooling_carrier": "district_cooling", "reheat_carrier": "district_heating"}
    with pytest.raises(InputError, match=r"uses district cooling. Give district_cooling_price"):
        build_scenario(keys)
    keys |= {"district_cooling_price": 0.06, "district_heating_price": "50 $/MWh"}
    with pytest.raises(InputError, match="Give district_cooling_emission_factor"):
        build_scenario(keys | {"emission_factor": 0.4})
    result, electric = (solve(build_scenario(one), "guideline36") for one in (keys, OFFICE | {"cop": 1}))
    assert result.district_cooling == pytest.approx(electric.cooling_energy) and result.cooling_energy == 0
    assert result.district_cost == pytest.approx(0.06 * electric.cooling_energy + 0.05 * electric.reheat_energy)


def test_a_month_is_one_charge_and_a_part_of_one_pays_its_share():
    charges = [{"rate": 31, "window": AFTERNOONS, "name": "peak"}, {"rate": 4, "per": "run", "floor": "0.1 MW"}]
    with pytest.warns(InputWarning, match="part of a month"):
        scenario = build_scenario(OFFICE | {"start": "2023-07-28", "days": 7, "demand_charges": charges})
    assert scenario.charge_names == ("peak, 2023-07", "peak, 2023-08", "demand 2")
    assert scenario.demand_rate == pytest.approx([4, 3, 4])
    assert list(scenario.demand_floor) == [0, 0, 100]
    days, half_hours = np.divmod(np.arange(336), 48)
    afternoon = (half_hours >= 26) & (half_hours < 38)
    expected = [*[afternoon & ~np.isin(days, (1, 2))] * 2, days >= 0]
    assert (expected == scenario.demand_window.T).all()
    assert list(scenario.stated_lookahead()["demand_window"].sum(axis=0)) == [0, 12, 96]


def test_months_follow_the_local_clock():
    keys = {"start": "2023-03-01", "steps": 2 * (31 * 24 - 1) + 2, "timezone": "Europe/Paris", "demand_rate": 720}
    scenario = build_scenario(OFFICE | keys)
    assert scenario.demand_rate == pytest.approx([720, 1])
    assert scenario.metadata["timezone"] == "Europe/Paris"


def test_a_step_that_overlaps_the_window_counts():
    window = {"schedule": {"13:15": 1, "14:10": 0}}
    scenario = build_scenario({"model": "vav", "zones": 1, "demand_charges": {"rate": 30, "window": window}})
    assert list(np.flatnonzero(scenario.demand_window)) == [26, 27, 28]
    assert scenario.demand_rate == pytest.approx([1])


def test_what_is_not_billed_is_named_every_time(tmp_path):
    scenario = with_tariff(tmp_path, INVENTED | {"demandwindow": 15, "mincharge": 90, "demandrateunit": "kVA"})
    notices = " ".join(scenario.metadata["notices"])
    assert all(words in notices for words in ("minimum charges", "per kVA", "peaks over 15 minutes"))
    assert str(tmp_path) not in notices
    assert build_scenario(OFFICE | {"tariff": "tariff.json"}, tmp_path).metadata == scenario.metadata


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"coincidentratestructure": [[{"rate": 3}]]}, r"leave_out: \[coincident"),
        ({"flatdemandstructure": [[{"rate": -3}]]}, r"leave_out: \[credits"),
        (
            {"flatdemandstructure": [[{"rate": None}]]},
            "period 0 of flatdemandstructure is in use, but its rate is null",
        ),
        ({"flatdemandunit": "kW hourly"}, "flatdemandunit is 'kW hourly'"),
    ],
)
def test_a_charge_that_cannot_be_billed_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        with_tariff(tmp_path, INVENTED | changes)


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_the_databases_csv_gives_the_same_scenario(tmp_path, separator, decimal):
    tariff = INVENTED | {"flatdemandstructure": [[{"rate": 6}], [{"rate": 2.5, "max": 9}, {"rate": 7.5}]]}
    tariff["flatdemandmonths"] = [0] * 6 + [1] * 6
    row = {"label": "a1", "name": "Office, large"} | {name: str(tariff[name]) for name in tariff if "schedule" in name}
    row |= {f"flatDemandMonth_{calendar.month_abbr[at + 1].lower()}": at // 6 for at in range(12)}
    for name in ("energyratestructure", "demandratestructure", "flatdemandstructure"):
        for at, tiers in enumerate(tariff[name]):
            for level, tier in enumerate(tiers):
                row |= {f"{name}/period{at}/tier{level}{part}": value for part, value in tier.items()}
    other = {"label": "b2", "name": "Shop", "energyratestructure/period0/tier0rate": 0.11}
    pd.DataFrame([other, row]).to_csv(tmp_path / "rates.csv", sep=separator, decimal=decimal, index=False)
    one, other = (
        with_tariff(tmp_path, tariff, tariff=name) for name in ("tariff.json", {"file": "rates.csv", "tariff": "a1"})
    )
    for name in ("price", "demand_rate", "demand_floor", "demand_window"):
        assert np.array_equal(getattr(one, name), getattr(other, name))
    assert set(build_scenario(OFFICE | {"price": {"file": "rates.csv", "tariff": "Shop"}}, tmp_path).price) == {0.11}


def test_a_bulk_record_gives_the_same_scenario(tmp_path):
    bulk = {
        "energyRateStrux": [{"energyRateTiers": tiers} for tiers in INVENTED["energyratestructure"]],
        "demandRateStrux": [{"demandRateTiers": tiers} for tiers in INVENTED["demandratestructure"]],
        "flatDemandStrux": [{"flatDemandTiers": tiers} for tiers in INVENTED["flatdemandstructure"]],
    }
    for kind, days in [(kind, days) for kind in ("energy", "demand") for days in ("Weekday", "Weekend")]:
        bulk[f"{kind}{days}Sched"] = INVENTED[f"{kind}{days.lower()}schedule"]
    one, other = (with_tariff(tmp_path, tariff) for tariff in (INVENTED, [bulk]))
    assert one.demand_rate == pytest.approx(np.array([14, 6]) / 31)
    for name in ("price", "demand_rate", "demand_window"):
        assert np.array_equal(getattr(one, name), getattr(other, name))


def test_own_prices_go_with_a_tariffs_demand_charges(tmp_path):
    scenario = with_tariff(tmp_path, INVENTED, price=0.5)
    assert set(scenario.price) == {0.5}
    assert scenario.charges == 2
    assert input_files(resolve_keys(OFFICE | {"tariff": "tariff.json"}), tmp_path) == [tmp_path / "tariff.json"]


@pytest.mark.parametrize("model", ["paper", "vav"])
def test_an_events_price_holds_for_its_time(model):
    events = [EVENT | {"price": 3}, {"from": "2023-08-01T14:00", "to": "2023-08-01T16:00", "price": 3}]
    scenario = build_scenario(OFFICE | {"model": model, "price": 1, "events": events})
    assert list(scenario.price) == [1] * 28 + [3] * 4 + [2] + [1] * 15
    record = {"name": "event 1", "kind": "price", "price": 3, "first_step": 28, "end_step": 33}
    assert scenario.metadata["events"] == [record]


def test_a_cap_is_in_the_objective_and_not_on_the_bill():
    event = {"from": "2023-07-17T19:00Z", "to": "2023-07-17T20:00Z", "cap": 10, "name": "call"}
    scenario = build_scenario(OFFICE | {"price": 0.5, "timezone": "America/Chicago", "events": event})
    assert list(np.flatnonzero(scenario.demand_window)) == [28, 29]
    billed = bill(scenario.tariff, Meters.of({("cooling", "electricity"): np.full(48, 9.0)}, np.full(48, 3.0)))
    assert (billed["cost"], billed["objective"]) == (108, 108 + 2 * 50)


def test_fuel_is_not_free_of_carbon_by_default():
    scenario = build_scenario(OFFICE | {"emission_factor": {"schedule": {0: 300, 12: 500}, "unit": "g/kWh"}})
    assert scenario.emission_factor[[0, 47]] == pytest.approx([0.3, 0.5])
    assert scenario.fuel_emission_factor == pytest.approx(53.06 / 293.07, rel=1e-3)
    with pytest.raises(InputError, match="Give emission_factor"):
        build_scenario(OFFICE | {"carbon_price": 0.1})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"demand_charges": [{"per": "run"}]}, "item 1 has no rate"),
        ({"demand_charges": [15]}, "item 1 is 15, but it must be a mapping"),
        ({"demand_charges": [{"rate": -1}]}, "rate is -1"),
        ({"demand_charges": [{"rate": 1, "per": "week"}]}, "per is 'week'"),
        ({"demand_charges": [{"rate": 1, "windw": 1}]}, "Did you mean 'window'"),
        ({"demand_charges": [{"rate": 1, "window": {"schedule": 2}}]}, "window of 'demand 1' is 2"),
        ({"demand_charges": [{"rate": 1, "name": "a"}] * 2}, "name 'a' twice"),
        ({"demand_charges": {"rate": "9 $/kW-month", "per": "day"}}, "a rate for a month"),
        ({"cooling_carrier": "fuel"}, "Give `cop`"),
        ({"reheat_carrier": "district_cooling"}, "reheat_carrier is 'district_cooling'"),
        ({"district_heating_price": 12}, "State its unit"),
        ({"demand_floor": 5}, "under demand_charges"),
        ({"demand_rate": 5, "model": "paper"}, "demand_rate is a key of model: vav"),
        ({"tariff": {"tier": 1}}, "tariff has no file"),
        ({"tariff": "absent.json"}, "absent.json cannot be read"),
        ({"events": EVENT}, "either a `price` per kWh or a `cap`"),
        ({"events": EVENT | {"to": "2023-07-17", "cap": 1}}, "`to` is not after `from`"),
        ({"events": EVENT | {"cap": 1}, "model": "paper"}, "a cap on kW needs `model: vav`"),
    ],
)
def test_bad_charges_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        build_scenario(OFFICE | keys)
