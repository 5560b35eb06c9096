"""Reading examples and tables out of the manual, so that tests run what it prints."""

import re

from tests.support.cases import ROOT


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


def table_under(page, heading):
    """The rows of the first table after a heading, without backticks."""
    table = re.search(r"(^\|.*\n)+", (ROOT / page).read_text().partition(heading)[2], re.MULTILINE)[0]
    return [[cell.strip().replace("`", "") for cell in line.strip("|").split("|")] for line in table.splitlines()[2:]]
