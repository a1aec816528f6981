#include "cluster/bitbirch/bitbirch.h"

#include <mutex>

#include "bindings/registry.h"
#include "simd/bit_blocks.h"

namespace coppice {
namespace {

/// It changes, one call at a time, until it is finished. From then on it is only read.
class BitBirchObject : public Object {
 public:
  template <class... Parts>
  explicit BitBirchObject(bool finished, Parts&&... parts)
      : clustering_(parts...), size_(clustering_.bytes()), finished_(finished) {}

  size_t bytes() const override { return size_; }
  void store(Sections& sections, Context& context) const override { finished().store(sections, context); }

  void change(const std::function<void(bitbirch::Clustering&)>& work, bool isLast = false) {
    const std::lock_guard lock(mutex_);
    if (finished_ || std::exchange(broken_, true)) fail(code::invalidInput, "The clustering can no longer change");
    work(clustering_);
    size_ = clustering_.bytes();
    broken_ = false;
    finished_ = isLast;
  }

  const bitbirch::Clustering& finished() const {
    if (!finished_) fail(code::invalidInput, "The clustering is not finished");
    return clustering_;
  }

 private:
  std::mutex mutex_;
  bitbirch::Clustering clustering_;
  std::atomic<size_t> size_;
  std::atomic<bool> finished_;
  bool broken_ = false;
};

std::shared_ptr<BitBirchObject> bitBirchOf(const Record& args) { return args.object<BitBirchObject>("tree"); }

Record describeBitBirch(const std::shared_ptr<BitBirchObject>& object) {
  const bitbirch::Clustering& clustering = object->finished();
  std::vector<uint32_t> representatives;
  std::vector<double> isim;
  for (const bitbirch::Cluster& cluster : clustering.clusters()) {
    representatives.push_back(cluster.representativeRow);
    isim.push_back(cluster.isim());
  }
  Record result;
  result.set("labels", clustering.labels()).set("representatives", std::move(representatives));
  return result.set("isim", std::move(isim)).set("leafClusters", clustering.tree().clusters().size());
}

}  // namespace

COPPICE_FUNCTION(bitbirchCreate) {
  const size_t bits = args.count("bits", 1, kMaxBits);
  return Record().set("tree", std::make_shared<BitBirchObject>(false, bits, args.number("threshold")));
}

COPPICE_FUNCTION(bitbirchCopy) {
  return Record().set("tree", std::make_shared<BitBirchObject>(false, bitBirchOf(args)->finished(), context));
}

COPPICE_FUNCTION(bitbirchRestore) {
  const auto object = std::make_shared<BitBirchObject>(true, args.count("bits", 1, kMaxBits), args.number("threshold"),
                                                       *args.object<ArchiveObject>("archive")->archive, context);
  return describeBitBirch(object).set("tree", object);
}

COPPICE_FUNCTION(bitbirchAdd) {
  bitBirchOf(args)->change([&](bitbirch::Clustering& clustering) {
    clustering.add(args.fingerprints("fingerprints"), args.number("maxMemory"), context);
  });
  return {};
}

COPPICE_FUNCTION(bitbirchBreak) {
  bitBirchOf(args)->change(
      [&](bitbirch::Clustering& clustering) { clustering.breakLargest(args.count("count"), context); });
  return {};
}

COPPICE_FUNCTION(bitbirchReinsert) {
  bitBirchOf(args)->change([&](bitbirch::Clustering& clustering) {
    clustering.reinsert(args.fingerprints("fingerprints"), args.number("maxMemory"), context);
  });
  return {};
}

COPPICE_FUNCTION(bitbirchMerge) {
  const auto shard = args.object<BitBirchObject>("shard");
  const auto starts = args.array<uint32_t>("starts");
  const bitbirch::Runs runs{starts, args.array<uint32_t>("lengths", starts.size())};
  const size_t rows = args.count("rows", 0, bitbirch::kMostRows);
  bitBirchOf(args)->change([&](bitbirch::Clustering& clustering) {
    clustering.merge(shard->finished(), runs, rows, args.number("maxMemory"), context);
  });
  return {};
}

COPPICE_FUNCTION(bitbirchFinish) {
  const auto object = bitBirchOf(args);
  const size_t most = args.has("maxClusters") ? args.count("maxClusters", 1) : bitbirch::kMostRows;
  object->change([&](bitbirch::Clustering& clustering) { clustering.finish(most, args.number("maxMemory"), context); },
                 true);
  return describeBitBirch(object);
}

COPPICE_FUNCTION(bitbirchPredict) {
  const auto object = bitBirchOf(args);
  return Record().set("labels",
                      object->finished().predict(args.fingerprints("queries"), args.number("threshold"), context));
}

COPPICE_FUNCTION(bitbirchCentroids) {
  const auto object = bitBirchOf(args);
  const bitbirch::Clustering& clustering = object->finished();
  const size_t end = args.count("end", 0, clustering.clusters().size()), begin = args.count("begin", 0, end);
  const size_t rowBytes = (clustering.tree().bits() + 7) / 8;
  Buffer<uint8_t> data((end - begin) * rowBytes);
  std::vector<uint64_t> words(clustering.tree().words());
  for (size_t cluster = begin; cluster < end; ++cluster) {
    clustering.clusters()[cluster].counts.centroid(words.data());
    std::memcpy(data.data() + (cluster - begin) * rowBytes, words.data(), rowBytes);
  }
  return Record().set("data", std::move(data));
}

COPPICE_FUNCTION(bitbirchPlacement) {
  const auto object = bitBirchOf(args);
  const bitbirch::Clustering& clustering = object->finished();
  if (clustering.rows() == 0) fail(code::invalidInput, "The clustering has no rows");
  const bitbirch::Placement placement = clustering.placement(args.count("row", 0, clustering.rows() - 1));
  const bitbirch::Cluster& own = clustering.tree().clusters()[placement.cluster];
  Record result;
  result.set("joined", placement.joined).set("similarity", placement.similarity);
  return result.set("leafCluster", placement.cluster).set("leafSize", own.counts.members());
}

COPPICE_FUNCTION(bitbirchCompare) {
  const auto object = bitBirchOf(args);
  const bitbirch::Clustering& clustering = object->finished();
  const bitbirch::Clusters& clusters = clustering.clusters();
  if (clusters.empty()) fail(code::invalidInput, "The clustering has no rows");
  const bitbirch::Cluster& first = clusters[args.count("first", 0, clusters.size() - 1)];
  bitbirch::Newcomer second(clustering.tree().bits());
  second.load(clusters[args.count("second", 0, clusters.size() - 1)]);
  std::vector<uint64_t> centroid(second.words());
  first.counts.centroid(centroid.data());
  const auto shared = [&](const uint64_t* row) {
    return popcountKernels().common(centroid.data(), row, 8 * centroid.size());
  };
  const double similarity =
      bitbirch::similarity(shared(second.centroid()), shared(centroid.data()), second.centroidBits().size());
  return Record().set("centroidSimilarity", similarity).set("jointIsim", first.with(second).isim);
}

}  // namespace coppice
