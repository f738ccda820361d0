#pragma once

/// What can end a run besides the termination test.

#include <string>
#include <string_view>

#include <psi/problem/result.hpp>

namespace psi::detail {

/// Of sweeps.
struct budget {
  int limit;
  int used = 0;
  /// After this sweep, a run that lags has its scales looked at, and is interrupted if they change.
  int next_review = 0;
  bool interrupted = false;
  std::string_view stopped_because{};  ///< By a monitor.

  bool has_sweeps() const { return used < limit && stopped_because.empty(); }
  bool may_go_on() const { return has_sweeps() && !interrupted; }
};

class monitor {
 public:
  /// When all the data have passed their checks, and before any evaluation. It may be called again.
  virtual void begin() = 0;

  /// After each sweep. Empty to go on.
  virtual std::string_view reason_to_stop(int sweep, const sweep_record& now, std::string worst_link) = 0;

 protected:
  ~monitor() = default;
};

}  // namespace psi::detail
