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

# Python itself is not instrumented, so the runtimes are preloaded. libFuzzer goes first, or the sanitizer's
# empty coverage hooks would hide its own, and the fuzzer would be blind.
archive=$("$python" -c 'import atheris; print(atheris.path())')/libclang_rt.fuzzer_no_main.a
gcc -shared -o libfuzzer.so -Wl,--whole-archive "$archive" -Wl,--no-whole-archive -l:libstdc++.so.6 -lm
export LD_PRELOAD="$copy/libfuzzer.so $(gcc -print-file-name=libasan.so)"

# Python's own allocator would hide overruns of small buffers, and it frees little at exit.
export PYTHONMALLOC=malloc PYTHONPATH=$copy UBSAN_OPTIONS=print_stacktrace=1
export ASAN_OPTIONS=verify_asan_link_order=0:detect_leaks=0:allocator_may_return_null=1:quarantine_size_mb=64
exec "$python" "$@"
