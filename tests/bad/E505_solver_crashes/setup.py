from pathlib import Path

Path("cbc").write_text("#!/bin/sh\necho Segmentation fault\n")
Path("cbc").chmod(0o755)
