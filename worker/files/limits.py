"""Where reading stops. Each limit is far above what a retailer with a million supply points brings in one file."""

MIB, GIB = 1024**2, 1024**3

FILE_BYTES = 128 * GIB  # A month of a million supply points' half-hours, one a row, is about 70 GiB.
ROWS = 2_000_000_000
LINE_CHARACTERS = MIB
COLUMNS = 16_384  # Excel's own.
TITLE_ROWS = 50
XML_DEPTH = 32
ZIP_MEMBERS = 10_000
ZIP_DEPTH = 3  # A workbook is a ZIP too, so this allows a workbook in a ZIP in a ZIP.
# Indented XML of an empty house's zeros packs about 200 to 1. Deflate cannot pass 1,032 to 1, which bombs approach.
ZIP_RATIO = 500
ZIP_FREE_BYTES = 16 * MIB
WORKBOOK_PART_BYTES = 32 * MIB  # Styles and the list of sheets are read whole; cells are not.
