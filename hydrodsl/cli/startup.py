"""Start-up time, which is most of a small run. Only the program may change a process like this."""

import atexit
import dataclasses
import gc
import marshal
import os
import sys
from importlib import util
from types import CodeType
from typing import Any

from hydrodsl.files.cache import keep, recall

# `import scipy.sparse` touches every attribute of numpy, and so would load all of these.
SELDOM_USED = ("f2py", "testing", "ma", "random", "polynomial")


def hasten(command: str) -> None:
    # Idle threads of OpenBLAS spin, and our matrices are too small or sparse to employ them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)  # nor need the last collection look at them
    _keep_generated_code()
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


def _keep_generated_code() -> None:
    """Each data class compiles its methods anew in every run, which is a fifth of a small one."""
    codes: dict[str, CodeType] = marshal.loads(recall("methods", "") or marshal.dumps({}))
    known = len(codes)

    def run(text: str, *namespaces: Any) -> None:
        if text not in codes:
            codes[text] = compile(text, "<string>", "exec", dont_inherit=True)
        exec(codes[text], *namespaces)

    def save() -> None:
        if len(codes) > known:
            keep("methods", "", marshal.dumps(codes))

    vars(dataclasses)["exec"] = run
    atexit.register(save)
