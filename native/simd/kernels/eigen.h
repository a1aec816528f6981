// Eigen under a namespace of its own for each instruction set. Otherwise the linker would fold the copies of its
// templates into one, whatever instructions that one holds.
#pragma once

#include "simd/kernels/intrinsics.h"

#define COPPICE_PASTE(a, b) a##b
#define COPPICE_EIGEN_NAMESPACE(isa) COPPICE_PASTE(Eigen_, isa)
#define Eigen COPPICE_EIGEN_NAMESPACE(COPPICE_ISA)

#include <Eigen/Core>
