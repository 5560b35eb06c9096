import os
import subprocess
import sys

import psutil
import pytest

from tests.support.cases import ROOT
from tests.support.desk import shipped
from tests.support.invoices import pages_of
from tests.support.manual import blocks


def demo(out, command=(sys.executable, "-m", "worker"), cwd=None, **environment):
    done = subprocess.run(
        [*command, "demo", "--out", out],
        env=os.environ | environment,
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=280,
    )
    assert done.returncode == 0, done.stderr
    assert all(plan in done.stdout for plan in shipped().plans)
    assert "Waits for spot_prices" in done.stdout
    assert done.stdout.count("2 bills would change, by -549 yen") == 1  # 1.80 yen on 180 kWh and on 125.
    assert "87,655 kWh in 30 days is over 3,240" in done.stdout
    assert "Charge 0300000000000000000014/2018-11-10/1 (first)" in done.stdout
    assert blocks("README.md", "text")[0] in done.stdout
    return done.stdout


def assert_ends_with_an_invoice(output, folder):
    pdf = folder / "201812-C-13.pdf"
    assert output.splitlines()[-2].endswith(f": {pdf}")
    assert "11 invoices for 2018-12" in output
    [page] = pages_of(pdf.read_bytes())
    assert "株式会社見本商店 第13号店 御中" in page
    assert "25.74" in page and "27.54" not in page
    assert "tokyo/" not in page


def test_the_demo_runs_on_kafka_and_leaves_only_its_invoices(needs_kafka, tmp_path, tmp_path_factory):
    output = demo(folder := tmp_path_factory.mktemp("invoices"), TMPDIR=str(tmp_path))
    assert_ends_with_an_invoice(output, folder)
    assert "Apache Kafka is on 127.0.0.1" in output
    assert "The audit is clean" in output and "not complete" not in output
    assert all(block in output for block in blocks("docs/corrections.md", "text")[:2])
    assert all(blocks(page, "text")[0] in output for page in ("docs/holds.md", "docs/audit.md"))
    assert [p for p in psutil.process_iter(["cwd"]) if (p.info["cwd"] or "").startswith(str(tmp_path))] == []
    assert list(tmp_path.iterdir()) == []


def test_with_no_java_the_demo_says_so_and_rates_in_process(tmp_path):
    output = demo(tmp_path, PATH=str(tmp_path), JAVA_HOME="")
    assert "install Java 17" in output
    assert_ends_with_an_invoice(output, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_works_installed_outside_the_checkout(needs_kafka, tmp_path, source):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run(
            [sys.executable, "-m", "build", "--no-isolation", "--wheel", "--outdir", tmp_path, ROOT], check=True
        )
        [target] = tmp_path.glob("*.whl")
    subprocess.run([tmp_path / "venv" / "bin" / "pip", "install", "--quiet", target], check=True)
    output = demo(tmp_path, [tmp_path / "venv" / "bin" / "ryokin"], tmp_path)
    assert "Apache Kafka is on" in output
    assert "No invoice is made: invoices need a PDF library" in output
