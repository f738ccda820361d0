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
  std::unique_ptr<coordinator> (*make)(search&, const void* options);
};

}  // namespace detail

class execution {
 public:
  constexpr execution() = default;

  // The rest is not part of the public interface.
  using team_maker = std::unique_ptr<detail::team> (*)(int setting);
  using divider = std::unique_ptr<detail::coordinator> (*)(detail::search&, detail::recipe);

  constexpr execution(team_maker make, int setting, divider divide = nullptr)
      : make_(make), divide_(divide), setting_(setting), serial_(false) {}

  constexpr bool is_serial() const { return serial_; }
  bool has_ranks() const { return divide_ != nullptr; }
  std::unique_ptr<detail::team> make_team() const { return serial_ ? nullptr : make_(setting_); }

  std::unique_ptr<detail::coordinator> coordinate(detail::search& run, detail::recipe method) const {
    return has_ranks() && run.crew->ranks() > 1 ? divide_(run, method) : method.make(run, method.options);
  }

 private:
  team_maker make_ = nullptr;
  divider divide_ = nullptr;
  int setting_ = 0;
  bool serial_ = true;
};

}  // namespace psi
