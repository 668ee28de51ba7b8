import gzip
from pathlib import Path

Path("inflow.csv.gz").write_bytes(gzip.compress(b"1\n" * 500_000) * 101)
