"""Start-up time, which is most of a small run. Only the program may change a process like this."""

import atexit
import gc
import os
import sys
from importlib import util

# `import scipy.sparse` touches every attribute of numpy, and so would load all of these.
SELDOM_USED = ("f2py", "testing", "ma", "random", "polynomial")


def hasten(command: str) -> None:
    # Idle threads of OpenBLAS spin, and our matrices are too small or sparse to employ them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)  # nor need the last collection look at them
    if command in ("solve", "compile", "import"):
        _defer_parts_of_numpy()


def _defer_parts_of_numpy() -> None:
    import numpy

    for name in SELDOM_USED:
        spec = None if f"numpy.{name}" in sys.modules else util.find_spec(f"numpy.{name}")
        if spec is not None and spec.loader is not None:
            spec.loader = util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
