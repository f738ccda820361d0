#pragma once

/// A record of operations, for functions of very many inputs.

#include <utility>
#include <vector>

#include <psi/support/range.hpp>

namespace psi::detail::autodiff {

/// The result of an operation on one earlier node or two, with its first and second derivatives to them.
struct tape_node {
  int x = none, y = none;
  double dx = 0, dy = 0, dxx = 0, dxy = 0, dyy = 0;
};

/// Each thread writes on its own tape, whose first nodes are the inputs.
inline std::vector<tape_node>& current_tape() {
  thread_local std::vector<tape_node> nodes;
  return nodes;
}

/// A blank tape, for as long as it lives. A body may itself solve a problem, so the tape may be in use.
class recording {
 public:
  explicit recording(int inputs) {
    if (!current_tape().empty()) outer_ = std::exchange(current_tape(), {});
    current_tape().resize(inputs);
  }
  recording(const recording&) = delete;
  recording& operator=(const recording&) = delete;
  ~recording() {
    current_tape().clear();
    if (!outer_.empty()) current_tape() = std::move(outer_);
  }

 private:
  std::vector<tape_node> outer_;
};

}  // namespace psi::detail::autodiff
