#!/bin/sh
# The compiler and linker of the Linux prebuilds: $ZIG, aimed at $ZIG_TARGET. node-gyp runs it in its build folder.
# gyp's makefiles know no precompiled headers, so this makes one for each set of flags, which halves the build.
set -e
zig() { "$ZIG" c++ -target "$ZIG_TARGET" -g0 "$@"; }

flags=
compiling=
for arg; do
  case $arg in
    -c) compiling=yes ;;
    -m* | -f* | -O* | -std=* | -pthread | -D_* | -DNDEBUG) flags="$flags $arg" ;;
  esac
done

if [ -n "$compiling" ]; then
  header=standard-$(echo "$flags" | cksum | cut -d' ' -f1).pch
  if [ ! -f "$header" ]; then
    echo '#include "core/standard.h"' >"$$.hpp"
    zig $flags -I../native -fpch-instantiate-templates -x c++-header "$$.hpp" -o "$$.pch"
    mv -n "$$.pch" "$header" || [ -f "$header" ]
  fi
  set -- -include-pch "$header" "$@"
fi
zig -s "$@"
