import re
from decimal import Decimal

import pytest

from tests.support.cases import ROOT
from tests.support.desk import edited, shipped
from worker.catalog import CatalogError, differences, export_catalog, load_catalog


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
    assert len(examples) > 30
    assert all(plan.example and plan.id.startswith("example/") for plan in examples)


def test_both_misprints_are_noted():
    noted = [place for place, value in shipped().values().items() if "Misprint" in str(value)]
    assert sorted(noted) == [
        "kansai/tokuwari/lighting-a 2018-08 energy.note",
        "tokyo/houjinwari/lighting-c 2018-04-01 energy.note",
    ]


def test_neither_misprint_could_be_entered_as_printed():
    [gap] = faults_of("kansai-tokuwari.toml", "over = 300, price = 27.32", "over = 900, price = 27.32")
    assert gap.startswith("kansai-tokuwari.toml: plan kansai/tokuwari/lighting-a: versions[2].charges[1].tiers: tier 4")
    assert "leaves a gap" in gap
    [end] = faults_of("tokyo-houjinwari.toml", "over = 300, price", "over = 300, up_to = 600, price")
    assert "upper end at 600" in end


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
