"""Design days from the weather file's hours, against ASHRAE's figures."""

from pathlib import Path

import pytest

from hvac import InputError
from hvac.energyplus.soundness import foreign_design_days
from hvac.energyplus.source import read_source
from hvac.readers.epjson import Document
from hvac.readers.series.epw import read_weather
from hvac.scenarios.keys.energyplus import check_energyplus, energyplus_file

pytest.importorskip("pyenergyplus")


def source(weather, **keys):
    return read_source(check_energyplus({"model": "doe:warehouse", "weather": weather} | keys), Path())


def test_miamis_hours_give_the_conditions_that_ashrae_publishes():
    days = source("doe:usa_fl_miami", sizing="weather").content["SizingPeriod:DesignDay"]
    found = [days[name]["maximum_dry_bulb_temperature"] for name in ("heating", "cooling", "dehumidification")]
    found += [days["dehumidification"]["wetbulb_or_dewpoint_at_maximum_dry_bulb"]]
    found += [days["cooling"]["daily_dry_bulb_temperature_range"]]
    assert found == pytest.approx([8.7, 33.2, 28.6, 25.8, 6.7], abs=1.5)  # the 2009 handbook's, in the file's header
    assert days["heating"]["month"] == 1 and days["cooling"]["month"] in (7, 8)


@pytest.mark.parametrize("weather", ["doe:usa_az_phoenix", "doe:usa_co_denver"])
def test_a_model_is_then_no_longer_sized_for_another_climate(weather):
    hours = read_weather(energyplus_file("weather", weather, Path()))
    assert foreign_design_days(Document(source(weather).content), hours)
    assert not foreign_design_days(Document(source(weather, sizing="weather").content), hours)


def test_a_part_of_a_year_and_another_word_are_refused(tmp_path):
    (tmp_path / "spring.epw").write_text("\n".join(source("doe:usa_fl_miami").weather.splitlines()[: 8 + 24 * 90]))
    with pytest.raises(InputError, match="less than a year"):
        source(str(tmp_path / "spring.epw"), sizing="weather")
    with pytest.raises(InputError, match="model or weather"):
        source("doe:usa_il_chicago", sizing=True)
