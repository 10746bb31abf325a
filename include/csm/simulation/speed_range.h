// The speed against which errors and changes of the velocity count.
#pragma once

#include "csm/flow/scales.h"
#include "csm/support/archive.h"

namespace csm::simulation {

/// How much the velocity has varied so far, in space and in time. A uniform stream does not count.
class SpeedRange {
 public:
  /// A flow that varies by less than this share of its speed is measured as if it did, since the solver's own
  /// error is relative to the whole.
  static constexpr double least_share = 1e-3;

  explicit SpeedRange(const Point& first_stream) : first_stream_(first_stream) {}

  /// With one more step.
  double with(const flow::Scales& now) const {
    return std::max(
        {largest_, std::hypot(now.speed, norm(now.stream - first_stream_)), least_share * norm(now.stream)});
  }
  void add(const flow::Scales& now) {
    largest_ = with(now);
    fastest_stream_ = std::max(fastest_stream_, norm(now.stream));
  }
  double fastest_stream() const { return fastest_stream_; }

  /// The range starts anew from a checkpoint that has none.
  void serialize(Archive& archive) {
    archive.numbers("first_stream", std::array{"x", "y", "z"}, first_stream_);
    if (!archive.holds("speed_range")) return;
    archive.number("speed_range", largest_);
    archive.number("fastest_stream", fastest_stream_);
  }

 private:
  Point first_stream_;
  double largest_ = 0, fastest_stream_ = 0;
};

}  // namespace csm::simulation
