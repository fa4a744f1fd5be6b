from datetime import date

import pytest

from hvac import InputError
from hvac.study.definition.report_settings import ReportSettings


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"baseline": "dtbss"}, "Did you mean 'baselines'"),
        ({"baselines": "termostat"}, "Did you mean 'thermostat'"),
        ({"methods": ["adal"]}, "the method 'adal' is not a method of the study"),
        ({"metrics": ["iteration"]}, "Did you mean 'iterations'"),
        ({"names": {"a": "Ours", "b": "Ours"}}, "a name of its own"),
        ({"split_by": "cops"}, "Did you mean 'cop'"),
        ({"column_width": 88}, "less than or equal to 14"),
        ({"units": "imperial"}, "'si' or 'us'"),
        ({"currency": 5}, "currency is 5"),
        ({"example": {"zones": [5]}}, "one number, date or text"),
        ({"example": {"cops": 3}}, "Did you mean 'cop'"),
        ({"example": {"cop": 5}}, "cop is one of 3 and 4.5"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_remedy(values, words):
    with pytest.raises(InputError, match=words):
        settings = ReportSettings.parse(values, "report")
        settings.check_against(["thermostat"], ["cop"])
        settings.check_example([{"cop": 3.0}, {"cop": 4.5}])


def test_an_example_matches_values_as_the_table_of_cases_holds_them():
    settings = ReportSettings(example={"start": date(2023, 7, 15), "cop": 3})
    assert settings.shows({"start": "2023-07-15T00:00:00", "cop": 3.0})
    assert not settings.shows({"start": "2023-07-16T00:00:00", "cop": 3.0})
