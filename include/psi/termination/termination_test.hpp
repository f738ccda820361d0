#pragma once

/// Whether an iterate is an optimum. Every method's status comes from here.
///
/// A method calls `measure` after it has moved the iterate, and steers by the residuals and the scales, which
/// are of first order. Before a claim stands, the driver has `arbiter` put it to Newton steps.

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include <psi/problem/result.hpp>
#include <psi/problem/undivided/merged_sparse_programme.hpp>
#include <psi/scaling/size_decrease.hpp>
#include <psi/termination/kkt_measure.hpp>
#include <psi/termination/multiplier_fit.hpp>

namespace psi::detail {

class termination_test {
 public:
  double tolerance;
  bool is_confirmed = false, is_refuted = false;  ///< Something other than the residuals has decided.

  /// Ranks can differ on one problem, by the rounding of states or by noise. `exec` makes them decide alike.
  termination_test(iterate& at, executor& exec, double its_tolerance)
      : tolerance(its_tolerance),
        at_(at),
        exec_(exec),
        scales_(*at.of, memory_),
        measure_(at, scales_, memory_),

        fit_(*at.of, memory_),

        kept_(memory_.reserve(at.multipliers.size())) {}

  /// For an iterate that is evaluated and differentiated.
  void measure() {
    if (at_.of->halo.exists()) reconcile_ranks();
    measure_sweep();
  }

  /// The same, where the ranks have just synchronised it.
  [[gnu::noinline]] void measure_sweep() {
    scales_.update(at_, exec_);
    residuals_ = measure_(exec_);
  }

  // What the last measurement found.

  const kkt_residuals& residuals() const { return residuals_; }
  const problem_scales& scales() const { return scales_; }
  std::span<const double> stationarity() const { return measure_.stationarity(); }
  bool is_feasible() const { return residuals_.primal() <= tolerance; }
  bool is_met() const {
    return (is_confirmed || residuals_.largest() <= tolerance) && !is_refuted && !at_.provisional;
  }
  bool is_met_with_margin() const { return residuals_.largest() <= margin * tolerance; }

  /// Whether to stop after so many sweeps. The distance to the optimum can be several times the residuals,
  /// the more so the slower the run. So one that has just met the tolerance gets a few more to reach the
  /// margin.
  bool ends_run(int sweeps) {
    return is_met() && (is_met_with_margin() || ++times_met_ > std::max(2, sweeps / sweeps_per_extra));
  }

  /// The variable that has grown beyond any meaning, or none.
  int runaway() const {
    for (const int i : indices(at_.z)) {
      if (has_run_away(i)) return i;
    }
    return none;
  }

  // These may change the iterate's multipliers or sizes, and then measure it again.

  /// A feasible iterate may be optimal with other multipliers than the method's.
  void try_better_multipliers() {
    if (!is_met() && is_feasible()) fit_multipliers(tolerance);
  }

  /// Recovers the multipliers of a start that is an earlier result. False for any other.
  bool recognises_solution() {
    const double near = std::clamp(earlier_error * tolerance, least_error, most_error);
    return residuals_.primal() <= near && fit_multipliers(earlier_error * near);
  }

  /// Keeps the least-squares multipliers if they bring the optimality residual within `goal`.
  bool fit_multipliers(double goal) {
    assign(kept_, at_.multipliers);
    fit_(at_, scales_, std::max(residuals_.primal() / margin, tolerance));
    measure();
    if (residuals_.optimality() <= goal) return true;
    assign(at_.multipliers, kept_);
    measure();
    return false;
  }

  /// Corrects the sizes that the iterate shows to be far too large. False if there are none.
  bool rescale() {
    if (!exec_.on_any_rank(decrease_sizes(at_, spare()))) return false;
    at_.differentiate();  // The steps of finite differences follow the sizes.
    scales_.forget_sizes(std::abs(at_.objective()));
    measure();
    return true;
  }

  // For whoever starts or ends a run.

  /// The iterate is a start, with the responses that were computed.
  void note_start() {
    for (const double value : at_.z) largest_start_ = std::max(largest_start_, std::abs(value));
    largest_start_ = at_.of->halo.largest(largest_start_);
  }

  /// For a subsystem that is solved many times.
  void begin_again(double its_tolerance) {
    tolerance = its_tolerance;
    times_met_ = 0;
    measure();
  }

  /// For the next method, which owes nothing to what the last one found.
  void forget() {
    scales_.forget_sizes(0);
    times_met_ = 0;
    is_refuted = false;
  }

  /// Between a subdomain and its whole.
  void inherit(const termination_test& other) {
    scales_.forget_sizes(other.scales_.least_magnitude());
    largest_start_ = other.largest_start_;
  }

  /// When no method will run any more. The result can take its memory.
  void release_undivided() { undivided_.reset(); }

  /// An iterate that anyone may use between measurements.
  iterate& spare() { return scales_.spare(); }

  undivided_problem& undivided() {
    return undivided_ ? *undivided_
                      : undivided_.emplace(at_, at_.of->halo.exists() ? serial_executor() : exec_);
  }

 private:
  bool has_run_away(int i) const {
    const double magnitude = std::abs(at_.z[i]);
    return magnitude > runaway_growth &&
           magnitude >
               std::max(runaway_growth * std::max(at_.least_size[i], std::abs(at_.of->variables[i].start)),
                        largest_start_ / clear_share);
  }

  /// A row that two ranks hold proves nothing unless it has one multiplier, which noise could have parted.
  [[gnu::cold]] void reconcile_ranks() {
    for (const int j : indices(at_.multipliers)) {
      if (at_.of->rows[j].foreign) at_.multipliers[j] = -infinity;
    }
    at_.of->halo.post_rows(at_.multipliers);
    at_.synchronise();
  }

  static constexpr double margin = 0.1;
  static constexpr int sweeps_per_extra =
      6;  ///< A run that gains six digits gains one more in a sixth of its sweeps.

  /// A variable has run away once its start is below its rounding, and it is clear of every other start.
  static constexpr double runaway_growth = 1e18, clear_share = 1e-3;

  /// An earlier result is within this many tolerances, and within these limits, by the new scales.
  static constexpr double earlier_error = 100, least_error = 1e-4, most_error = 1e-2;

  iterate& at_;
  executor& exec_;
  workspace memory_;
  problem_scales scales_;
  kkt_measure measure_;

  multiplier_fit fit_;
  std::optional<undivided_problem> undivided_;
  std::span<double> kept_;
  kkt_residuals residuals_{};
  double largest_start_ = 0;
  int times_met_ = 0;
};

inline residuals residuals_of(const kkt_residuals& found) {
  return {found.consistency.value, found.feasibility.value, found.optimality()};
}

}  // namespace psi::detail
