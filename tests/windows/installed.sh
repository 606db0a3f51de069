#!/bin/sh
# Usage: installed.sh BUILD_DIR COMPILER OBJDUMP --toolchain=[FILE] [EMULATOR...]
# Installs rcv, moves it, and runs programs that link each library through CMake and pkg-config.
set -eux
build=$1 compiler=$2 objdump=$3 toolchain=${4#*=}
shift 4
consumer=$(cd "$(dirname "$0")/consumer" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cmake --install "$build" --prefix "$scratch/first" >/dev/null
mv first prefix
cmake -S "$consumer" -B out -G Ninja -DCMAKE_TOOLCHAIN_FILE="$toolchain" \
    -DCMAKE_C_COMPILER="$compiler" -DCMAKE_PREFIX_PATH="$scratch/prefix"
cmake --build out

export PKG_CONFIG_LIBDIR="$scratch/prefix/lib/pkgconfig"
# shellcheck disable=SC2046 # one word for each option
{
    "$compiler" -o out/pc-dll.exe "$consumer/program.c" $(pkg-config --cflags --libs rcv)
    "$compiler" -o out/pc-static.exe "$consumer/program.c" -static -Wl,--gc-sections \
        $(pkg-config --static --cflags --libs rcv)
}

for program in cmake-static pc-static host; do
    "$@" out/$program.exe
done
cp prefix/bin/librcv.dll out
for program in cmake-dll pc-dll; do
    "$objdump" -p out/$program.exe | grep 'DLL Name: librcv.dll'
    "$@" out/$program.exe
done
