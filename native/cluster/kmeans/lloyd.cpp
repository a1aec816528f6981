// Lloyd's algorithm (1957): every row against every centre, rows × k distances in each iteration.
#include "cluster/kmeans/assigners.h"

namespace coppice {
namespace {

class Lloyd final : public Assigner {
 public:
  explicit Lloyd(Partition& partition) : partition_(partition) {}

  void assign() override {
    partition_.scanners.forEachBatch(partition_.context, [&](size_t begin, size_t end, size_t worker) {
      Scanner& scanner = partition_.scanners[worker];
      scanner.scanRange(begin, end);
      for (size_t i = begin; i < end; ++i) {
        partition_.assign(static_cast<uint32_t>(i), scanner.found.first[i - begin], worker);
      }
    });
  }

 private:
  Partition& partition_;
};

}  // namespace

std::unique_ptr<Assigner> makeLloyd(Partition& partition) { return std::make_unique<Lloyd>(partition); }

}  // namespace coppice
