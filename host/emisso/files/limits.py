"""How much input is accepted. Each limit is well above real use, and is checked before the work starts."""

MAX_FILE_BYTES = 1_000_000_000
MAX_JOB_BYTES = 5_000_000
MAX_ROWS = 20_000_000  # 33 weeks at 1 Hz
MAX_COLUMNS = 16_384  # as in Excel
MAX_LINE_BYTES = 1_000_000  # 60 for each of those columns
MAX_SHEET_ROWS = 1_048_576  # as in Excel
MAX_CELLS = 100_000_000
MAX_PIXELS = 25_000_000
MAX_IMAGES = 10_000
MAX_NESTING = 32
