"""Optional packages."""

from importlib.util import find_spec


class MissingExtra(ModuleNotFoundError):
    """An optional package is needed. The message says how to install it."""


def require(package: str, extra: str) -> None:
    """Make sure that a package is there, without the cost of importing it."""
    if find_spec(package) is None:
        raise MissingExtra(
            f'this needs {package}: run `pip install ".[{extra}]"` in the hydrodsl source folder',
            name=package,
        )
