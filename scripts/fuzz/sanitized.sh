#!/bin/sh
# Runs Python with these arguments in a copy of the project, built with AddressSanitizer and UBSan.
# It needs GCC on Linux. The ordinary build is left alone.
set -eu
python=$(realpath --no-symlinks "$(command -v "${PYTHON:-python3}")")
copy=$PWD/build/sanitized

mkdir -p "$copy"
# With their times, so that only what has changed is compiled again.
tar -cf - --exclude='*.so' --exclude=__pycache__ \
    fasttag tests scripts examples docs setup.py pyproject.toml README.md LICENSE | tar -xf - -C "$copy"
cd "$copy"

sanitize="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer"
FASTTAG_DEBUG=1 CFLAGS=$sanitize LDFLAGS=$sanitize "$python" setup.py --quiet build_ext --inplace

# Python itself is not instrumented, so the runtime is loaded first, and the C++ one for its exceptions.
# Python's own allocator would hide overruns of small buffers, and it frees little at exit.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:quarantine_size_mb=64 UBSAN_OPTIONS=print_stacktrace=1 \
    PYTHONMALLOC=malloc PYTHONPATH=$copy exec "$python" "$@"
