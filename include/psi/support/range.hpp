#pragma once

/// Indices are of type int throughout.

#include <limits>

#include <psi/support/toolchain.hpp>

namespace psi::detail {

inline constexpr int none = -1;  ///< No index.
inline constexpr double infinity = std::numeric_limits<double>::infinity();

template <class Range>
constexpr int count(const Range& range) {
  return static_cast<int>(range.size());
}

/// The integers from first to last - 1.
struct range {
  int first = 0, last = 0;

  struct iterator {
    int at;
    int operator*() const { return at; }
    void operator++() { ++at; }
    bool operator!=(iterator other) const { return at != other.at; }
  };
  iterator begin() const { return {first}; }
  iterator end() const { return {last}; }
  int size() const { return last - first; }
  bool contains(int i) const { return i >= first && i < last; }
};

template <class Range>
range indices(const Range& of) {
  return {0, count(of)};
}

}  // namespace psi::detail
