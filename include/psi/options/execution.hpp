#pragma once

/// Where a method solves its subproblems: on the calling thread, or as psi::threads or psi::mpi says.

#include <exception>
#include <memory>

#include <psi/execution/executor.hpp>

namespace psi {
struct outcome;

namespace detail {

struct division;
struct solve_order;
struct problem;

/// What a solve needs of several ranks. Only a program that names them compiles it.
struct rank_support {
  std::shared_ptr<const division> (*divide)(const problem&, executor&);
  outcome (*drive)(const problem&, const solve_order&);
};

}  // namespace detail

class execution {
 public:
  constexpr execution() = default;

  // The rest is not part of the public interface.
  using executor_maker = std::unique_ptr<detail::executor> (*)(int setting);

  constexpr execution(executor_maker make, int setting, const detail::rank_support* support = nullptr)
      : make_(make), support_(support), setting_(setting), serial_(false) {}

  constexpr bool is_serial() const { return serial_; }
  bool has_ranks() const { return support_ != nullptr; }
  std::unique_ptr<detail::executor> make_executor() const { return serial_ ? nullptr : make_(setting_); }

  const detail::rank_support& on_ranks() const { return *support_; }

 private:
  executor_maker make_ = nullptr;
  const detail::rank_support* support_ = nullptr;
  int setting_ = 0;
  bool serial_ = true;
};

namespace detail {

template <class Options>
constexpr execution execution_of(const Options& options) {
  if constexpr (requires { options.execution; }) {
    return options.execution;
  } else {
    return {};
  }
}

/// Returns work(executor). Whatever it throws ends the work of the other ranks too.
template <class Work>
auto with_executor(const execution& where, Work work) {
  const std::unique_ptr<executor> made = where.make_executor();
  executor& exec = made == nullptr ? serial_executor() : *made;
  auto done = [&] {
    try {
      return work(exec);
    } catch (const std::exception& error) {
      exec.fail(error.what());
      throw;
    } catch (...) {
      exec.fail("psi: a function on another rank threw something that is no std::exception");
      throw;
    }
  }();
  exec.finish();
  return done;
}

}  // namespace detail

}  // namespace psi
