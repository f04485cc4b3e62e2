#!/bin/sh
# Debian's DOLFINx depends on all that a C++ program needs to build against it, so apt cannot leave that out.
# This deletes the largest files that a run never opens. gcc stays, since it compiles the forms.
set -eu

apt-get clean
rm -rf /var/lib/apt/lists/*

# Static libraries and C++ headers. The small archives are stubs that gcc links into everything.
find /usr/lib -name '*.a' -size +100k ! -name 'libgcc*' -delete
rm -rf /usr/include/boost /usr/include/c++ /usr/include/eigen3

# Other compilers, build tools and debuggers.
rm -rf /usr/libexec/gcc/*/*/cc1plus /usr/libexec/gcc/*/*/f951 /usr/bin/*lto-dump* /usr/lib/llvm-*/bin
rm -rf /usr/bin/cmake /usr/bin/cpack /usr/bin/ctest /usr/share/cmake-*
rm -rf /usr/libexec/valgrind /usr/lib/*/valgrind /usr/lib/debug /usr/lib/*/lib?san.so* /usr/lib/*/libhwasan.so*

# Drivers of graphics cards: AMD's for MPI, with an LLVM of its own, and Mesa's for gmsh's window.
rm -rf /usr/lib/*/libamdhip64.so* /usr/lib/*/libamd_comgr.so* /usr/lib/*/libLLVM-17*
rm -rf /usr/lib/*/ucx/libucx_perftest_rocm.so* /usr/lib/*/libgallium-*

# Manuals, translations and samples. The licences stay.
find /usr/share/doc -type f ! -name copyright -delete
rm -rf /usr/share/javascript/mathjax /usr/share/locale/* /usr/share/opencascade/data /usr/share/unicode
