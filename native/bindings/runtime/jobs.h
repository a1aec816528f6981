// The one job runner. A job owns all that it reads, so it may outlive the JavaScript environment that started it.
#pragma once

#include <napi.h>

namespace coppice {

/// Exports `start`, `cancel` and `progress`, which lib/core/jobs.ts drives.
void exportJobs(Napi::Env env, Napi::Object exports);

}  // namespace coppice
