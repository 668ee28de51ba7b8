"""Installs the extra `fast` unasked wherever that needs no compiler.

A marker in pyproject.toml could do this, if markers could tell musl from glibc.
"""

import platform
import sysconfig
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

MACHINES = ("x86_64", "amd64", "aarch64", "arm64")


class Hook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        is_musl = "musl" in (sysconfig.get_config_var("HOST_GNU_TYPE") or "")
        if platform.machine().lower() in MACHINES and not is_musl:
            for requirement in self.metadata.core.optional_dependencies["fast"]:
                build_data["dependencies"].append(f'{requirement}; python_version < "3.15"')
