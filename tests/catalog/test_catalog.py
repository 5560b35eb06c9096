import re
from decimal import Decimal

import pytest

from tests.support.cases import ROOT
from tests.support.desk import edited, shipped, with_file
from worker.catalog import CatalogError, differences, export_catalog, load_catalog, parse_catalog


def faults_of(*edit):
    with pytest.raises(CatalogError) as error:
        edited(*edit)
    return error.value.faults


def test_the_shipped_catalog_has_the_eleven_plans_and_no_example():
    versions = {plan.id: [version.name for version in plan.versions] for plan in shipped().plans.values()}
    assert versions == {
        **{f"tokyo/houjinwari/{k}": ["2018-04-01", "2018-09-01"] for k in ("lighting-b", "lighting-c", "power")},
        **{f"tokyo/tt/{kind}": ["2018-09-01"] for kind in ("lighting-b", "lighting-c", "power")},
        **{f"tokyo/m/{kind}": ["2021-02-01"] for kind in ("lighting-b", "lighting-c", "power")},
        **{f"kansai/tokuwari/{kind}": ["2018-07", "2018-08"] for kind in ("lighting-a", "lighting-b")},
    }


def test_every_example_plan_is_marked():
    examples = [plan for plan in load_catalog("examples").plans.values() if plan.id not in shipped().plans]
    assert len(examples) == 4 + 32  # One of the thirty comes in three.
    assert all(plan.example and plan.id.startswith("example/") for plan in examples)


def test_both_misprints_are_noted():
    noted = [place for place, value in shipped().values().items() if "Misprint" in str(value)]
    assert sorted(noted) == [
        "kansai/tokuwari/lighting-a 2018-08 energy.note",
        "tokyo/houjinwari/lighting-c 2018-04-01 energy.note",
    ]


def test_neither_misprint_could_be_entered_as_printed():
    [gap] = faults_of("kansai-tokuwari.toml", "over = 300, price = 27.32", "over = 900, price = 27.32")
    assert gap.startswith("kansai-tokuwari.toml: plan kansai/tokuwari/lighting-a: versions[2].energy.tiers: tier 4")
    assert "leaves a gap" in gap
    [end] = faults_of("tokyo-houjinwari.toml", "over = 300, price", "over = 300, up_to = 600, price")
    assert "upper end at 600" in end


def test_every_fault_is_reported_at_once_with_its_file_and_place():
    files = dict(shipped().files)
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
        edited("examples.toml", '"23:00-07:00"', '"23:00-06:30"', load_catalog("examples"))
    with pytest.raises(CatalogError, match=r"band 2 .* never applies"):
        edited("examples.toml", '"07:00-23:00"', '"00:00-24:00"', load_catalog("examples"))


def test_a_section_of_the_wrong_shape_is_a_fault_and_no_crash():
    with pytest.raises(CatalogError) as error:
        with_file('plan = [3, {id = 4, versions = "x"}]\ntax = 8\nplans = []')
    assert {"extra.toml"} == {fault.partition(":")[0] for fault in error.value.faults}


def test_an_exported_catalog_is_whole_and_the_same(tmp_path):
    export_catalog(examples := load_catalog("examples"), tmp_path)
    assert load_catalog(tmp_path).digest == examples.digest != shipped().digest
    assert "price = 19.88" in (tmp_path / "tokyo-m.toml").read_text()


def test_a_catalog_saved_by_notepad_is_the_same(tmp_path):
    for name, text in shipped().files.items():
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert load_catalog(tmp_path).digest == shipped().digest


def test_differences_name_the_price_that_changed():
    place = "tokyo/m/lighting-b 2021-02-01 energy.tiers[1].price"
    assert differences(shipped(), edited("tokyo-m.toml", "19.88", "18.88")) == [
        (place, Decimal("19.88"), Decimal("18.88"))
    ]


def test_no_plan_is_named_in_the_rating_code():
    names = re.compile(r"houjinwari|tokuwari|tokyo/|kansai/|lighting-|法人割|特割|TTプラン|Mプラン")
    sources = [
        path for part in ("rating", "pricing", "ledger", "market") for path in (ROOT / "worker" / part).rglob("*.py")
    ]
    assert len(sources) > 20
    assert [path.name for path in sources if names.search(path.read_text())] == []
