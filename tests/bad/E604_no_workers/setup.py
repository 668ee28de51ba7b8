import atexit
import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

words = "-m dask scheduler --host 127.0.0.1 --port 0 --no-dashboard --scheduler-file at.json"
words += " --dashboard-address 127.0.0.1:0 --idle-timeout 60"
scheduler = subprocess.Popen([sys.executable, *words.split()], stderr=subprocess.DEVNULL)
atexit.register(scheduler.wait)
atexit.register(scheduler.kill)
while not Path("command").exists() and scheduler.poll() is None:
    time.sleep(0.1)
    with suppress(OSError, ValueError):
        address = json.loads(Path("at.json").read_text())["address"]
        Path("command").write_text(f"sweep model.cascade --over wet=1,2 --dask {address}")
