#pragma once

/// Where a method solves its subproblems: on the calling thread, or as psi::threads or psi::mpi says.

#include <memory>

#include <psi/decomposition/solver_state.hpp>
#include <psi/execution/executor.hpp>

namespace psi {
namespace detail {

/// A method with its options, ready for any search.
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

  std::unique_ptr<detail::coordinator> coordinate(detail::solver_state& run, detail::recipe method) const {
    return has_ranks() && run.exec->ranks() > 1 ? divide_(run, method) : method.make(run, method.options);
  }

 private:
  executor_maker make_ = nullptr;
  divider divide_ = nullptr;
  int setting_ = 0;
  bool serial_ = true;
};

}  // namespace psi
