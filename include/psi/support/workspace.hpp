#pragma once

/// Storage for arrays that live equally long. A solve needs dozens, and for a small problem allocating each
/// by itself takes as long as the iterations.

#include <algorithm>
#include <cstddef>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

namespace psi::detail {

class workspace {
 public:
  workspace() = default;
  workspace(const workspace&) = delete;
  workspace& operator=(const workspace&) = delete;
  ~workspace() { clear(); }

  /// Ends all its arrays.
  [[gnu::noinline]] void clear() {
    while (last_ != nullptr) ::operator delete(std::exchange(last_, last_->earlier));
    left_ = total_ = 0;
  }

  template <class T = double>
  std::span<T> take(std::size_t size, T value = {}) {
    const std::span<T> taken = reserve<T>(size);
    for (T& each : taken) each = value;
    return taken;
  }

  /// Without values, so that a large array that is never used takes no pages.
  template <class T = double>
    requires std::is_trivially_copyable_v<T> && (alignof(T) <= alignof(double))
  std::span<T> reserve(std::size_t size) {
    const std::size_t words = (size * sizeof(T) + sizeof(double) - 1) / sizeof(double);
    if (words > left_) add_chunk(words);
    left_ -= words;
    return {reinterpret_cast<T*>(std::exchange(next_, next_ + words)), size};
  }

 private:
  /// Its words follow it.
  struct alignas(double) chunk {
    chunk* earlier;
  };

  [[gnu::noinline]] void add_chunk(std::size_t words) {
#if !defined(__SANITIZE_ADDRESS__)  // There an overrun must not land in another array.
    words = std::max({words, std::size_t{127}, std::min(total_ / 8, std::size_t{8191})});
#endif
    last_ = new (::operator new(sizeof(chunk) + words * sizeof(double))) chunk{last_};
    next_ = reinterpret_cast<double*>(last_ + 1);
    total_ += left_ = words;
  }

  chunk* last_ = nullptr;
  double* next_ = nullptr;
  std::size_t left_ = 0, total_ = 0;  // in words
};

}  // namespace psi::detail
