#pragma once

/// What can end a run besides the termination test.

#include <cstdint>
#include <string>
#include <string_view>

#include <psi/problem/result.hpp>

namespace psi::detail {

/// Of sweeps.
struct budget {
  int limit;
  int used = 0;
  /// After this sweep, a run that lags has its scales looked at. It is interrupted if they change, or if it
  /// has come to rest and has reached its first examination.
  int next_review = 0;
  int first_examination = 0;
  bool may_examine = false;
  enum class interruption : std::uint8_t { none, rescaled, at_rest } interrupted = interruption::none;
  bool was_cut_short = false;          ///< Calls were refused, so nothing can be claimed.
  std::string_view stopped_because{};  ///< By a monitor.

  bool has_sweeps() const { return used < limit && stopped_because.empty(); }
  bool may_go_on() const { return has_sweeps() && interrupted == interruption::none; }
};

class monitor {
 public:
  /// When all the data have passed their checks, and before any evaluation. It may be called again.
  virtual void begin() = 0;

  /// After each sweep. Empty to go on.
  virtual std::string_view reason_to_stop(int sweep, const sweep_record& now, std::string worst_link) = 0;

  /// Before each solve of a study, with the evaluations of the earlier ones. Their calls are stored, but no
  /// point.
  virtual void begin_one_of_many(std::int64_t evaluations) = 0;

  virtual bool has_stopped_the_run() const = 0;

  /// Why calls were refused on any rank, or nothing. From then on they are made again, so that the run can
  /// end at a whole point.
  virtual std::string_view interruption() = 0;

 protected:
  ~monitor() = default;
};

}  // namespace psi::detail
