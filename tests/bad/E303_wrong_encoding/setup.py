from pathlib import Path

Path("inflow.csv").write_bytes("Upper,Tørdal\n120,1\n135,2\n150,3\n".encode("cp1252"))
