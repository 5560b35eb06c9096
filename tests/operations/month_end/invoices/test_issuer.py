import pytest

from tests.support.invoices import ISSUER_FILE
from tests.support.manual import blocks
from worker.failure import UsageError
from worker.operations.month_end.invoices.issuer import check_digit_warning, load_issuer


@pytest.fixture
def load(tmp_path):
    def loaded(text, encoding="utf-8"):
        (path := tmp_path / "issuer.toml").write_text(text, encoding)
        return load_issuer(path)

    return loaded


def test_a_name_and_a_number_are_enough_and_the_manuals_file_is_accepted(load):
    for text in (ISSUER_FILE, blocks("docs/invoices.md", "toml")[0]):
        issuer = load(text, "utf-8-sig")
        assert (issuer.tax_method, check_digit_warning(issuer)) == (("invoice", "down"), None)


def test_a_wrong_check_digit_is_only_a_warning(load):
    issuer = load(ISSUER_FILE.replace("T7123456789012", "Ｔ１-1234-5678-9012"))
    assert issuer.registration_number == "T1123456789012"
    assert "starts with T7" in check_digit_warning(issuer).text


def test_every_fault_is_named_at_once(load):
    with pytest.raises(UsageError) as refused:
        load('registration_number = "7123456789012"\ntax_per = "bill"\nadress = "x"\npostal_code = 1000001')
    faults = ["name: missing", "write T and 13 digits", "use invoice or statement", "'adress' is not", "in quotes"]
    assert [fault for fault in faults if fault not in str(refused.value)] == []


def test_a_file_in_shift_jis_is_refused_with_the_way_out(load):
    with pytest.raises(UsageError, match="save it as UTF-8"):
        load(ISSUER_FILE, "cp932")
