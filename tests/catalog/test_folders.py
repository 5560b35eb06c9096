"""Which files of a folder make up a catalog, and how its own `[rules]` join the shipped ones."""

from decimal import Decimal

import pytest

from tests.plans.support import plan
from tests.support.desk import bill, contract, edited, fuel_unit, reading, shipped
from worker.catalog import CatalogError, export_catalog, load_catalog, parse_catalog
from worker.cli.main import main
from worker.failure import Failure

EXTENDS = 'format = 2\nextends = "shipped"\n'
PLAN = "format = 2\n" + plan('code = "energy", price = 20')


def folder_with(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    return folder


@pytest.mark.parametrize("name", ["a.toml", "z.toml", "rules.toml"])
def test_a_catalog_that_extends_the_shipped_one_has_its_own_rules(tmp_path, name):
    catalog = load_catalog(folder_with(tmp_path, {name: EXTENDS + '[rules]\nkwh_rounding = "down"'}))
    assert bill(fuel_unit(), contract(), reading("400.9"), catalog=catalog).kwh == 400
    assert parse_catalog(catalog.files).rules.kwh_rounding == "down"  # This is how it comes back from Kafka.


def test_own_rules_override_those_of_rules_toml_key_by_key():
    base = edited("rules.toml", "single_phase_100 = 100", "single_phase_100 = 105")
    base = edited("rules.toml", 'summer_last = "09-30"', 'summer_last = "10-31"', base)
    own = 'format = 2\n[rules]\nsummer_first = "10-01"\nbreaker_volts = { three_phase_200 = 346 }'
    rules = parse_catalog({**base.files, "own.toml": own}).rules
    assert (rules.summer_first, rules.summer_last) == ("10-01", "10-31")
    assert (rules.breaker_volts["single_phase_100"], rules.breaker_volts["three_phase_200"]) == (105, 346)


def test_a_fault_in_own_rules_names_their_file_and_two_files_cannot_both_override(tmp_path):
    files = {"a.toml": EXTENDS + "[rules]", "b.toml": "format = 2\n[rules]", "c.toml": "format = 2\nrules.no_use = 1"}
    with pytest.raises(CatalogError) as error:
        load_catalog(folder_with(tmp_path, files))
    wrong, twice = error.value.faults
    assert wrong.startswith("c.toml: rules: no_use: 1") and twice.startswith("b.toml: rules: are also given in a.toml")


def test_a_file_is_read_whatever_the_case_of_its_ending(tmp_path):
    dearer = shipped().files["statutory.toml"].replace("3.45", "3.54")
    files = {"base.toml": '  "extends" = "shipped"\nformat = 2', "OWN.TOML": PLAN, "statutory.Toml": dearer}
    catalog = load_catalog(folder_with(tmp_path, files))
    assert "p" in catalog.plans and catalog.surcharge("2022-12") == Decimal("3.54")


def test_export_does_not_write_beside_a_file_with_an_upper_case_ending(tmp_path):
    with pytest.raises(Failure, match="already holds"):
        export_catalog(shipped(), folder_with(tmp_path, {"OWN.TOML": PLAN}))


def test_a_file_that_is_there_twice_or_cannot_be_read_is_a_fault(tmp_path):
    (tmp_path / "gone.toml").symlink_to(tmp_path / "nowhere")
    with pytest.raises(CatalogError) as error:
        load_catalog(folder_with(tmp_path, {"a.toml": EXTENDS, "a.TOML": PLAN}))
    twice, unreadable = error.value.faults
    assert twice.startswith("a.toml: another file has this name") and unreadable.startswith("gone.toml: cannot be read")


@pytest.mark.parametrize("name", ["own.toml.txt", "own.tml", "own", ".own.toml", "plans/own.toml"])
def test_a_catalog_file_that_is_not_read_is_named(tmp_path, caplog, name):
    others = {"README.md": "Our plans", "._a.toml": "\0", ".git/own.toml": PLAN}
    assert main(["tariffs", "check", str(folder_with(tmp_path, {"a.toml": EXTENDS, name: PLAN, **others}))]) == 0
    assert [message.partition(" is not read")[0] for message in caplog.messages] == [str(tmp_path / name)]


def test_one_line_takes_in_the_formulas_of_every_area(tmp_path):
    own = plan('code = "fuel", fuel = "tohoku-2023"')
    with pytest.raises(CatalogError) as caught:
        load_catalog(folder_with(tmp_path, {"a.toml": EXTENDS + own}))
    assert 'add it, or write extends = "example-formulas"' in caught.value.faults[0]
    text = EXTENDS.replace("shipped", "example-formulas") + own
    catalog = load_catalog(folder_with(tmp_path, {"a.toml": text}))
    assert {*map(repr, catalog.fuel_formulas)} == {*map(repr, shipped("examples").fuel_formulas)}
    assert (catalog.plans.keys(), catalog.reliefs) == ({*shipped().plans, "p"}, shipped().reliefs)
    text += '[[fuel_formula]]\nid = "tohoku-2023"\narticle = "-"\nalpha = 1\nbeta = 0\ngamma = 0\n'
    catalog = load_catalog(folder_with(tmp_path, {"a.toml": text + "base_price = 50000\nbase_unit = 0.2"}))
    assert catalog.fuel_formula("tohoku-2023", "2025-06").base_price == 50000
