// Eigen under a namespace of its own for each instruction set. Otherwise the linker would fold the copies of its
// templates into one, whatever instructions that one holds.
#pragma once

#include "simd/kernels/intrinsics.h"

#define COPPICE_PASTE(a, b) a##b
#define COPPICE_EIGEN_NAMESPACE(isa) COPPICE_PASTE(Eigen_, isa)
#define Eigen COPPICE_EIGEN_NAMESPACE(COPPICE_ISA)

// Eigen 3.4 takes Clang for MinGW to be a GCC from before 5, and its way round that compiler breaks with AVX-512.
#if defined(__clang__) && defined(__MINGW32__)
#undef __GXX_ABI_VERSION
#define __GXX_ABI_VERSION 1004
#endif

#include <Eigen/Core>
