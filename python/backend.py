"""Builds with maturin, and puts the `egosim` command in the wheel too, which maturin alone cannot."""

import argparse
import json
import shutil
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import maturin
from maturin import build_sdist as build_sdist
from maturin import get_requires_for_build_editable as get_requires_for_build_editable
from maturin import get_requires_for_build_sdist as get_requires_for_build_sdist
from maturin import get_requires_for_build_wheel as get_requires_for_build_wheel
from maturin import prepare_metadata_for_build_editable as prepare_metadata_for_build_editable
from maturin import prepare_metadata_for_build_wheel as prepare_metadata_for_build_wheel

Settings = Mapping[str, Any] | None
# maturin packs the folder that is named after the module, and pip installs its `scripts` on the path.
DATA = Path("egosim._native.data")


def build_command(settings: Settings) -> Path:
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--profile", default="release")
    parser.add_argument("--target")
    parser.add_argument("--target-dir")
    options, _ = parser.parse_known_args(maturin.get_maturin_pep517_args(settings))
    # With both packages named, the command and the module share one build of the library.
    cargo = ["cargo", "build", "--locked", "-p", "egosim", "-p", "egosim-python", "--bin", "egosim"]
    cargo += [f"--{name.replace('_', '-')}={value}" for name, value in vars(options).items() if value]
    built = subprocess.check_output([*cargo, "--message-format=json-render-diagnostics"])
    return Path(next(filter(None, (json.loads(line).get("executable") for line in built.splitlines()))))


def with_command(build: Callable[[str, Settings, str | None], str]) -> Callable[..., str]:
    def hook(
        wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
    ) -> str:
        command = build_command(config_settings)
        (DATA / "scripts").mkdir(parents=True, exist_ok=True)
        try:
            shutil.copy(command, DATA / "scripts")
            return build(wheel_directory, config_settings, metadata_directory)
        finally:
            shutil.rmtree(DATA)

    return hook


build_wheel = with_command(maturin.build_wheel)
build_editable = with_command(maturin.build_editable)
