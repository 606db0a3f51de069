#!/bin/bash
# Compiles, links and installs the library and the examples for macOS and FreeBSD, and links the C
# tests. Nothing is run.
#
# usage: cross.sh BUILD_DIR [TARGET...]
#
# cmake/zig.cmake names the targets. `./run cross` does all of them.
set -euo pipefail
shopt -s inherit_errexit

[ -n "${1:-}" ] || { echo "usage: $0 BUILD_DIR [TARGET...]" >&2 && exit 2; }
mkdir -p "$1"
build=$(realpath "$1")
shift
[ $# -gt 0 ] || set -- aarch64-macos x86_64-macos x86_64-freebsd
checkout=$(realpath "$(dirname "$0")/../..")
zig_version=0.15.2
export ZIG_GLOBAL_CACHE_DIR=$build/cache ZIG_LOCAL_CACHE_DIR=$build/cache

fail() { echo "cross: $*" >&2 && exit 1; }

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) && return
    printf '%s\n' "$output" >&2
    fail "failed: $*"
}

is_suitable() { [[ $("$1" version 2>/dev/null) == "${zig_version%.*}".* ]]; }

find_zig() {
    local own=$build/zig/bin/zig
    is_suitable zig && command -v zig && return
    if ! is_suitable "$own"; then
        command -v micromamba >/dev/null ||
            fail "put zig ${zig_version%.*} on the PATH, or micromamba, which can install it"
        echo "cross: installing zig $zig_version in $build/zig" >&2
        micromamba create -q -y -p "$build/zig" -c conda-forge "zig=$zig_version" >&2 ||
            fail "micromamba could not install zig $zig_version"
    fi
    echo "$own"
}

# Both systems come with zlib, but zig has no link stub for it. Its headers suit any system.
make_zlib_stub() {
    mkdir -p "$out/zlib"
    cc -M -x c - <<<'#include <zlib.h>' | grep -oE '[^ ]*/z(lib|conf)\.h' | xargs cp -t "$out/zlib"
    printf 'void %s(void) {}\n' crc32 crc32_combine deflate deflateEnd deflateInit2_ deflateReset \
        >"$out/zlib/stub.c"
    quietly "$zig" cc -target "$target" -O2 -c "$out/zlib/stub.c" -o "$out/zlib/stub.o"
    llvm-ar rcs "$out/zlib/libz.a" "$out/zlib/stub.o"
}

# build_project SOURCE_DIR BUILD_DIR [OPTION...]
build_project() {
    quietly cmake -S "$1" -B "$2" -G Ninja --toolchain "$checkout/cmake/zig.cmake" \
        --no-warn-unused-cli -DRCV_ZIG="$zig" -DRCV_ZIG_TARGET="$target" \
        -DCMAKE_BUILD_TYPE=Release -DCMAKE_C_FLAGS_RELEASE="-O2 -Werror" "${@:3}"
    quietly cmake --build "$2"
}

# names FILE OPTION...: as C spells them.
names() {
    llvm-nm --quiet --format=just-symbols "${@:2}" "$1" | sed "/:$/d; /^$/d; s/^$underscore//" |
        LC_ALL=C sort -u
}

check_names() {
    local table=--dynamic underscore=
    [[ $target != *-macos ]] || table=--extern-only underscore=_
    # zig's linker adds these two to every library for macOS.
    names "$shared" $table --defined-only | grep -vxE '__dso_handle|_mh_dylib_header' |
        diff -u "$checkout/cmake/librcv.symbols" - ||
        fail "$target: the shared library's names differ from the public ones"
    names "$prefix/lib/librcv.a" --extern-only --defined-only >"$out/names"
    if grep -vE '^(rcv_|dce_|DW\.ref\.)' "$out/names"; then
        fail "$target: librcv.a defines names outside its prefixes"
    fi
}

# The library must not name the build tree, and must outlive a dlclose for its exit destructor.
check_loading() {
    local headers mark marks=('SONAME +librcv\.so\.[0-9]' 'FLAGS_1 +0x[0-9a-f]*[89a-f]$') # NODELETE
    [[ $target != *-macos ]] || marks=('name @rpath/librcv\.[0-9]' MH_HAS_TLV_DESCRIPTORS)
    headers=$(llvm-objdump --private-headers "$shared")
    for mark in "${marks[@]}"; do
        grep -qE "$mark" <<<"$headers" || fail "$target: the shared library's headers lack $mark"
    done
}

check_headers() {
    (cd "$prefix/include" && printf '#include <%s>\n' rcv/*.h rcv/*.hpp) >"$out/headers.cpp"
    quietly "$zig" c++ -target "$target" -std=c++17 -Wall -Wextra -Werror -I "$prefix/include" \
        -c "$out/headers.cpp" -o "$out/headers.o"
}

# Unoptimized, to save time. At that level zig would add its sanitizer.
link_tests() {
    build_project "$checkout" "$out/with-tests" -DRCV_USE_GTEST=OFF -DRCV_BUILD_EXAMPLES=OFF \
        -DRCV_INSTALL=OFF -DCMAKE_C_FLAGS_RELEASE="-O0 -g0 -fno-sanitize=undefined -Werror"
}

zig=$(find_zig)
for target; do
    start=$SECONDS out=$build/$target
    prefix=$out/installed
    shared=$prefix/lib/librcv.so
    [[ $target != *-macos ]] || shared=$prefix/lib/librcv.dylib
    make_zlib_stub
    build_project "$checkout" "$out" -DRCV_BUILD_TESTS=OFF -DRCV_BUILD_BENCH=OFF \
        -DZLIB_INCLUDE_DIR="$out/zlib" -DZLIB_LIBRARY="$out/zlib/libz.a" -DCMAKE_INSTALL_LIBDIR=lib
    [ -f "$out/examples/pgzip" ] || fail "$target: the pgzip example was skipped"
    rm -rf "$prefix"
    quietly cmake --install "$out" --prefix "$prefix"
    check_names
    check_loading
    check_headers
    build_project "$checkout/tests/platforms/consumer" "$out/consumer" \
        -DCMAKE_FIND_ROOT_PATH="$prefix" -DCMAKE_PREFIX_PATH="$prefix"
    [ "$target" = x86_64-macos ] || link_tests # one target for each system
    echo "ok $target ($((SECONDS - start)) s)"
done
