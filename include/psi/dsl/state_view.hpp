#pragma once

/// A state as a generic body sees it: a range whose entries carry their derivatives to the state equation's
/// variables.

#include <cstddef>
#include <iterator>
#include <span>

#include <psi/autodiff/dual.hpp>

namespace psi::detail::autodiff {

/// The first M of the N partials are the columns of `sensitivities`; the others are zero.
template <int N, int M>
class state_view {
 public:
  using value_type = dual<N>;

  struct iterator {
    using iterator_category = std::input_iterator_tag;
    using value_type = dual<N>;
    using difference_type = std::ptrdiff_t;
    using pointer = void;
    using reference = dual<N>;

    const state_view* of = nullptr;
    std::size_t at = 0;

    dual<N> operator*() const { return (*of)[at]; }
    iterator& operator++() { return ++at, *this; }
    iterator operator++(int) { return {of, at++}; }
    bool operator==(const iterator& other) const = default;
  };

  state_view(std::span<const double> values, const double* sensitivities)
      : values_(values), sensitivities_(sensitivities) {}

  std::size_t size() const { return values_.size(); }
  dual<N> operator[](std::size_t k) const {
    return dual<N>::generate(values_[k], [&](int i) { return i < M ? sensitivities_[i * size() + k] : 0.0; });
  }
  dual<N> front() const { return (*this)[0]; }
  dual<N> back() const { return (*this)[size() - 1]; }
  iterator begin() const { return {this, 0}; }
  iterator end() const { return {this, size()}; }

 private:
  std::span<const double> values_;
  const double* sensitivities_;
};

}  // namespace psi::detail::autodiff
