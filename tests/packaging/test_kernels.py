"""Builds check_kernels.c with each compiler, and runs it natively or under an emulator."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.full

CHECK = Path(__file__).with_name("check_kernels.c")
CORE = Path(__file__).parents[2] / "fasttag" / "_core"
# Strict ISO C without arrays of variable length, which MSVC lacks.
FLAGS = ["-O3", "-ffp-contract=off", "-std=c11", "-pedantic-errors", "-Wall", "-Wvla", "-Werror"]


def digests(folder, compiler, emulator=()):
    """For each instruction set that can run: a hash of all its results, once they have passed the check."""
    for tool in [compiler[0], *emulator[:1]]:
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed; .ci/run names the Debian packages")
    sources = [CHECK, *sorted(CORE.glob("kernels/*.c"))]
    subprocess.run([*compiler, *FLAGS, "-I", CORE, *sources, "-lm", "-o", folder / "check"], check=True)
    command = [*emulator, folder / "check", "portable", "avx2", "avx512", "neon"]
    lines = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return {name: digest for name, digest in map(str.split, lines) if digest != "unavailable"}


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    return digests(tmp_path_factory.mktemp("gcc"), ["gcc"])


def test_the_check_calls_every_kernel():
    declared = re.findall(r"\(\*(\w+)\)\(", (CORE / "kernels" / "kernels.h").read_text())
    assert set(re.findall(r"kernels->(\w+)\(", CHECK.read_text())) == set(declared)


def test_all_instruction_sets_of_this_processor_agree_to_the_bit(native):
    assert set(native.values()) == {native["portable"]}


def test_clang_gives_the_bits_that_gcc_gives(native, tmp_path):
    assert digests(tmp_path, ["clang"]) == native


def test_neon_gives_the_same_bits_on_emulated_aarch64(native, tmp_path):
    emulated = digests(tmp_path, ["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"])
    assert emulated == {"portable": native["portable"], "neon": native["portable"]}
