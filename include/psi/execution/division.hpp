#pragma once

/// Which rank holds each part of a problem.

#include <vector>

#include <psi/execution/executor.hpp>
#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

struct division {
  executor* ranks;
  /// By part: those with which it shares a link, or a function that has no sums.
  compressed_lists neighbours;
  std::vector<int> owners;  ///< By part.
};

}  // namespace psi::detail
