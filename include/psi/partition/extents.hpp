#pragma once

#include <concepts>
#include <memory>
#include <span>
#include <vector>

#include <psi/partition/partition.hpp>

namespace psi::detail {

/// The data of one instance that holds a vector, at any depth.
struct extents {
  std::vector<int> sizes{};                    ///< By sub-component; 1 for a single one.
  std::vector<std::span<const int>> tables{};  ///< By variable declaration.
  std::vector<int> lengths{};                  ///< By variable declaration; only those of std::vectors count.
};

// Entry points, defined in expansion.hpp. The specification has passed the checks.

template <std::same_as<specification> Specification>
std::shared_ptr<const partition> make_partition(Specification source);

template <std::same_as<specification> Specification>
std::shared_ptr<const partition> make_partition(const Specification& source, std::span<const extents> data);

}  // namespace psi::detail
