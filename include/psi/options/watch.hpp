#pragma once

/// Control of a long run: the third argument of psi::solve.

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <stop_token>
#include <string>

#include <psi/problem/result.hpp>

namespace psi {

struct progress : sweep_record {
  int sweep = 0;
  double seconds = 0;
  std::string worst_link{};  ///< Empty if no link has a gap.
};

namespace detail {

struct problem;

class journal {
 public:
  journal() = default;
  journal(const journal&) = delete;
  journal& operator=(const journal&) = delete;
  virtual ~journal() = default;

  /// Puts recorders in front of the problem's blocks.
  virtual void attach(problem& of) const = 0;

  /// Gives the recorders what is stored.
  virtual void open(const problem& of) = 0;

  /// Returns a sentence if the last attempt failed.
  virtual std::string save(const problem& of, bool is_last) = 0;
};

}  // namespace detail

/// All of it is looked at after each sweep.
struct watch {
  std::function<bool(const progress&)> observer{};  ///< False stops the run.
  double max_seconds = std::numeric_limits<double>::infinity();
  std::int64_t max_evaluations = std::numeric_limits<std::int64_t>::max();
#if defined(__cpp_lib_jthread)  // libc++ has it from version 20 on.
  std::stop_token stop{};
#endif
  std::shared_ptr<detail::journal> checkpoint{};  ///< From psi::checkpoint.
};

}  // namespace psi
