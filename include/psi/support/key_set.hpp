#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace psi::detail {

/// The output function of SplitMix64.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

/// A set of numbers, for constant expressions too.
class key_set {
 public:
  constexpr explicit key_set(std::size_t capacity) : slots_(2 * capacity + 1, empty) {}

  /// False if the key was there already.
  constexpr bool insert(std::uint64_t key) {
    std::size_t i = (key * 0x9e3779b97f4a7c15 >> 16) % slots_.size();
    while (slots_[i] != empty && slots_[i] != key) i = (i + 1) % slots_.size();
    const bool is_new = slots_[i] == empty;
    slots_[i] = key;
    return is_new;
  }

  /// An unordered pair of indices.
  constexpr bool insert(int a, int b) {
    return insert(static_cast<std::uint64_t>(a < b ? a : b) << 32 |
                  static_cast<std::uint64_t>(a < b ? b : a));
  }

 private:
  static constexpr std::uint64_t empty = ~std::uint64_t{0};
  std::vector<std::uint64_t> slots_;
};

}  // namespace psi::detail
