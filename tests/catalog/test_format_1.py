"""Format 1 is still read. These tests use the catalog that release 1.0 shipped."""

import re

import pytest

from tests.support.cases import ROOT
from tests.support.desk import edited, shipped, with_file
from worker.catalog import CatalogError, differences, load_catalog, parse_catalog

SAMPLE = load_catalog(ROOT / "tests" / "formats" / "v1" / "catalog")
OWN_PLAN = {
    1: 'energy = { article = "2", tiers = [{ over = 0, price = 20 }] }\nfuel = { article = "3", formula = "tokyo" }\n'
    'surcharge = { article = "4" }',
    2: 'charges = [{ code = "energy", article = "2", price = 20 }, { code = "fuel", article = "3", fuel = "tokyo" },'
    '{ code = "surcharge", article = "4" }]',
}


def faults_of(*edit):
    with pytest.raises(CatalogError) as error:
        edited(*edit, SAMPLE)
    return error.value.faults


def test_every_built_in_file_is_in_format_2_and_its_plans_are_those_of_format_1():
    examples = shipped("examples")
    assert all("\nformat = 2\n" in text for text in examples.files.values())
    same_files = parse_catalog({name: examples.files[name] for name in SAMPLE.files})
    assert len(same_files.plans) == len(SAMPLE.plans) == 15
    for name, plan in SAMPLE.plans.items():
        assert same_files.plans[name].model_dump_json() == plan.model_dump_json(), name
    added = {"relief_known_through", "tax 2014-05 new_supplies_from", "tax 2019-11 new_supplies_from"}
    changed = [(place, old) for place, old, _ in differences(SAMPLE, same_files)]
    assert {place for place, _ in changed if not place.startswith("relief 2027-")} == added
    assert {old for _, old in changed} == {None}


@pytest.mark.parametrize("number", OWN_PLAN)
def test_a_catalog_in_either_format_extends_the_shipped_one(tmp_path, number):
    (tmp_path / "own.toml").write_text(f"""format = {number}
extends = "shipped"
[[plan]]
id = "own"
name = "own"
area = "tokyo"
size = {{ article = "1", unit = "none" }}
[[plan.versions]]
from_date = 2020-01-01
document = "-"
tax_percent = 10
{OWN_PLAN[number]}
""")
    (tmp_path / "tokyo-tt.toml").write_text(SAMPLE.files["tokyo-tt.toml"].replace("19.32", "20.32", 1), "utf-8")
    catalog = load_catalog(tmp_path)
    assert catalog.plans.keys() == {"own", *shipped().plans}
    changed = [place for place, _, _ in differences(shipped(), catalog) if not place.startswith("own ")]
    assert changed == ["tokyo/tt/lighting-b 2018-09-01 energy.tiers[1].price"]


def test_every_fault_is_reported_at_once_with_its_file_and_place():
    files = dict(SAMPLE.files)
    files["tokyo-m.toml"] = (
        files["tokyo-m.toml"]
        .replace("over = 120, up_to = 300", "over = 100, up_to = 300", 1)
        .replace("price = 235.84", "price = -235.84")
        .replace("per_unit = 286.00", "per_unti = 286.00")
        .replace('formula = "tokyo"', 'formula = "tokio"', 1)
    )
    files["statutory.toml"] = files["statutory.toml"].replace('"2017-04"', '"2017-05"')
    with pytest.raises(CatalogError) as error:
        parse_catalog(files)
    expected = [
        r"tokyo-m.toml: plan tokyo/m/lighting-b: versions\[1\].energy.tiers: tier 2 starts over 100 kWh and overlaps",
        r"tokyo-m.toml: plan tokyo/m/lighting-b: versions\[1\].minimum.price: -235.84",
        r"tokyo-m.toml: plan tokyo/m/lighting-c: versions\[1\].basic.per_unti: is not a key",
        r"tokyo-m.toml: plan tokyo/m/lighting-b: versions\[1\].fuel.formula: 'tokio' .* use tokyo",
        r"statutory.toml: surcharge\[2\]: its bill months overlap",
    ]
    assert len(error.value.faults) == len(expected)
    assert all(re.match(pattern, fault) for pattern, fault in zip(expected, error.value.faults, strict=True))


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (("tokyo-tt.toml", "format = 1", "format = 3"), "format: 3 is not known"),
        (("tokyo-tt.toml", "price = 19.32", "price = 19,32"), "line"),
        (("tokyo-tt.toml", "price = 19.32", "price = nan"), "finite"),
        (("tokyo-tt.toml", "tokyo/tt/power", "tokyo/m/power"), "also defined in tokyo-m.toml"),
        (("tokyo-tt.toml", "30 = 833.98, ", ""), "size offers [30, 40, 50, 60]"),
        (("tokyo-houjinwari.toml", "2018-09-01", "2018-03-01"), "oldest first"),
        (("tokyo-tt.toml", "from_date = 2018-09-01", 'from_date = "2018-09-01"'), "without quotes"),
        (("tokyo-tt.toml", 'article = "第3条(4)①"\n', ""), "basic.article: missing"),
    ],
)
def test_a_fault_is_named(edit, named):
    assert named in "\n".join(faults_of(*edit))


def test_bands_must_cover_every_half_hour_and_each_must_apply():
    with pytest.raises(CatalogError, match="no band prices 06:30"):
        edited("examples.toml", '"23:00-07:00"', '"23:00-06:30"', SAMPLE)
    with pytest.raises(CatalogError, match=r"band 2 .* never applies"):
        edited("examples.toml", '"07:00-23:00"', '"00:00-24:00"', SAMPLE)


def test_a_section_of_the_wrong_shape_is_a_fault_and_no_crash():
    with pytest.raises(CatalogError) as error:
        with_file('plan = [3, {id = 4, versions = "x"}]\ntax = 8\nplans = []')
    assert {"extra.toml"} == {fault.partition(":")[0] for fault in error.value.faults}
