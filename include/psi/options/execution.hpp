#pragma once

/// Where a method solves its subproblems: on the calling thread, or as psi::threads or psi::mpi says.

#include <exception>
#include <memory>

#include <psi/execution/executor.hpp>

namespace psi {
namespace detail {

class coordinator;
class solver_state;

/// A method with its options, ready for any problem.
struct recipe {
  const void* options;
  std::unique_ptr<coordinator> (*make)(solver_state&, const void* options);
};

}  // namespace detail

class execution {
 public:
  constexpr execution() = default;

  // The rest is not part of the public interface.
  using executor_maker = std::unique_ptr<detail::executor> (*)(int setting);
  using divider = std::unique_ptr<detail::coordinator> (*)(detail::solver_state&, detail::recipe);

  constexpr execution(executor_maker make, int setting, divider divide = nullptr)
      : make_(make), divide_(divide), setting_(setting), serial_(false) {}

  constexpr bool is_serial() const { return serial_; }
  bool has_ranks() const { return divide_ != nullptr; }
  std::unique_ptr<detail::executor> make_executor() const { return serial_ ? nullptr : make_(setting_); }

  /// Runs a method on each rank's subdomain.
  divider divide() const { return divide_; }

 private:
  executor_maker make_ = nullptr;
  divider divide_ = nullptr;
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
