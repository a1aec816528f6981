// The intrinsics of the instruction set that this file is being compiled for.
#pragma once

#if defined(COPPICE_ISA_avx2) || defined(COPPICE_ISA_avx512)
#if defined(__GNUC__) && !defined(__clang__)
// GCC 12 warns of the "undefined" vectors inside its own AVX-512 header.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#else
#include <immintrin.h>
#endif
#elif defined(COPPICE_ISA_neon)
#include <arm_neon.h>
#endif

#include "simd/dispatch.h"
