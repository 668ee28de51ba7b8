from pathlib import Path

model = Path("model.cascade")
model.write_bytes(model.read_text().replace("Upper", "Tørdal").encode("cp1252"))
