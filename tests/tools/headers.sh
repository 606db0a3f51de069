#!/bin/sh
# Usage: headers.sh COMPILER c|c++ INCLUDE_DIRS...
# Compiles each public C header alone and twice over, with no feature macros and strict warnings.
set -eu
compiler=$1 language=$2
shift 2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

mkdir "$scratch/rcv"
for dir; do
    cp "$dir"/rcv/*.h "$scratch/rcv"
done

if [ "$language" = c ]; then
    set -- -std=c11 -Wstrict-prototypes
else
    set -- -std=c++17 -Wold-style-cast -Wzero-as-null-pointer-constant
fi

for header in "$scratch"/rcv/*.h; do
    name=rcv/${header##*/}
    echo "$name"
    "$compiler" -x "$language" "$@" -fsyntax-only -I"$scratch" -pedantic-errors -Werror -Wall \
        -Wextra -Wconversion -Wsign-conversion -Wshadow -Wcast-qual -Wundef - <<END
#include <$name>
#include <$name>
#ifdef RCV_INIT
rcv_t lock = RCV_INIT;
#endif
#ifdef DCE_COND_INIT
dce_cond_t cond = DCE_COND_INIT;
#endif
#ifdef RCV_CANCEL_INIT
rcv_cancel_t token = RCV_CANCEL_INIT;
#endif
#ifdef RCV_COMMON_H
int results[] = {EAGAIN, EALREADY, EBUSY, ECANCELED, EDEADLK, EINVAL, EMFILE, ENOENT, ENOMEM,
                 ENOTRECOVERABLE, EOWNERDEAD, EPERM, EPIPE, ETIMEDOUT};
#endif
int main(void) { return 0; }
END
done
