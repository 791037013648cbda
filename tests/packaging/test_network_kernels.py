"""Builds check_network_kernels.c with each compiler, and runs it natively or under an emulator."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from fasttag._core.base import simd

pytestmark = pytest.mark.full

CHECK = Path(__file__).with_name("check_network_kernels.c")
CORE = Path(__file__).parents[2] / "fasttag" / "_core"
KERNELS = sorted(CORE.glob("network/*.c"))
VNNI = CORE / "network" / "vnni.c"
# Strict ISO C without arrays of variable length, which MSVC lacks.
STRICT = ["-O3", "-std=c11", "-pedantic-errors", "-Wall", "-Wvla", "-Werror"]
# Debian 12's SIMDe lacks the shift.
SIMDE = """#include <simde/x86/avx512.h>
typedef int Lanes __attribute__((vector_size(64)));
#undef _mm512_srav_epi32
#define _mm512_srav_epi32(a, by) (__m512i)((Lanes)(a) >> (Lanes)(by))
"""


def output_of(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed; .ci/run names the Debian packages")
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def built(folder, *compiler_and_sources):
    output_of(*compiler_and_sources, "-I", CORE, CHECK, "-o", folder / "check")
    return folder / "check"


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_every_set_of_this_processor_agrees_with_plain_loops(compiler, tmp_path):
    best = "vnni" if "avx512_vnni" in Path("/proc/cpuinfo").read_text() else "avx2"
    passed = output_of(built(tmp_path, compiler, *STRICT, *KERNELS), *simd.available())
    assert passed.split() == [best if name == "avx512" else name for name in simd.available()]


def test_neon_agrees_on_emulated_aarch64_and_gives_way_where_the_dot_product_is_missing(tmp_path):
    check = built(tmp_path, "aarch64-linux-gnu-gcc", "-static", *STRICT, *KERNELS)
    assert output_of("qemu-aarch64", "-cpu", "neoverse-n1", check, "neon") == "neon\n"
    assert output_of("qemu-aarch64", "-cpu", "cortex-a72", check, "neon") == "portable\n"


def test_vnni_agrees_when_simde_stands_in_for_its_instructions(tmp_path):
    if not Path("/usr/include/simde").exists():
        pytest.skip("SIMDe is not installed; .ci/run names the Debian packages")
    (tmp_path / "immintrin.h").write_text(SIMDE)
    emulated = [
        "-I",
        tmp_path,
        "-DSIMDE_NO_NATIVE",
        "-DSIMDE_ENABLE_NATIVE_ALIASES",
        '-Dtarget(x)=target("sse2")',
    ]
    assert output_of(built(tmp_path, "clang", "-w", *emulated, "-DONLY=ft_vnni_network", VNNI)) == "vnni\n"


def test_gcc_keeps_the_totals_of_vnni_in_registers():
    assembly = output_of("gcc", *STRICT, "-S", VNNI, "-o", "-")
    (loop,) = (part for part in re.split(r"\n\.L\d+:|\tjb\t|\tja\t|\tjne\t", assembly) if "vpdpbusd" in part)
    assert loop.count("vpdpbusd") == 16
    assert len(re.findall(r"\tvmov", loop)) == 2  # the weights


def test_the_assembly_for_vnni_is_what_the_intrinsic_compiles_to(tmp_path):
    source = tmp_path / "both.c"
    source.write_text(
        f'#include "{VNNI}"\n'
        "Totals ours(Totals t, Bytes i, Bytes w) { return add_dots(t, i, w); }\n"
        "Totals theirs(Totals t, Bytes i, Bytes w) { return _mm512_dpbusd_epi32(t, i, w); }\n"
    )
    ours, theirs = re.findall(r"vpdpbusd\s+(.*)", output_of("gcc", "-O3", "-S", source, "-o", "-"))[-2:]
    assert ours == theirs
