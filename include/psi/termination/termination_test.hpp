#pragma once

/// Whether an iterate is an optimum. Every method's status comes from here.
///
/// A method calls `measure` after it has moved the iterate, and reads the residuals and the scales. Before a
/// claim stands, the driver puts it through the safeguards too.

#include <algorithm>
#include <cmath>
#include <span>

#include <psi/problem/result.hpp>
#include <psi/scaling/significant_terms.hpp>
#include <psi/scaling/size_decrease.hpp>
#include <psi/scaling/size_increase.hpp>
#include <psi/termination/kkt_measure.hpp>
#include <psi/termination/multiplier_fit.hpp>

namespace psi::detail {

class termination_test {
 public:
  /// Does for a subdomain what takes the whole problem.
  struct whole_problem {
    virtual void fit_multipliers(double goal) = 0;
    virtual bool rescale() = 0;

   protected:
    ~whole_problem() = default;
  };

  double tolerance;
  whole_problem* part_of = nullptr;

  /// Ranks can differ on one problem, by the rounding of states or by noise. `exec` makes them decide alike.
  termination_test(iterate& at, executor& exec, double its_tolerance)
      : tolerance(its_tolerance),
        at_(at),
        exec_(exec),
        scales_(*at.of, memory_),
        measure_(at, scales_, memory_),
        terms_(*at.of, scales_, memory_),
        fit_(*at.of, memory_),
        increase_(*at.of, scales_, memory_),
        kept_(memory_.reserve(at.multipliers.size())) {}

  /// For an iterate that is evaluated and differentiated.
  [[gnu::noinline]] void measure() {
    scales_.update(at_, exec_);
    residuals_ = measure_(exec_);
  }

  // What the last measurement found.

  const kkt_residuals& residuals() const { return residuals_; }
  const problem_scales& scales() const { return scales_; }
  std::span<const double> stationarity() const { return measure_.stationarity(); }
  bool is_feasible() const { return residuals_.primal() <= tolerance; }
  bool is_met() const { return residuals_.largest() <= tolerance && !refuted_ && !at_.provisional; }
  bool is_met_with_margin() const { return residuals_.largest() <= margin * tolerance; }

  /// Whether to stop after so many sweeps. The distance to the optimum can be several times the residuals,
  /// the more so the slower the run. So one that has just met the tolerance gets a few more to reach the
  /// margin.
  bool ends_run(int sweeps) {
    return is_met() && (is_met_with_margin() || ++times_met_ > std::max(2, sweeps / 6));
  }

  /// The variable that has grown beyond any meaning, or none.
  int runaway() const {
    for (const int i : indices(at_.z)) {
      const double first = std::max({1.0, at_.least_size[i], std::abs(at_.of->variables[i].start)});
      if (std::abs(at_.z[i]) > std::max(1e18 * first, 1e3 * largest_start_)) return i;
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
    const double near = std::clamp(100 * tolerance, 1e-4, 1e-2);
    return residuals_.primal() <= near && fit_multipliers(100 * near);
  }

  /// Keeps the least-squares multipliers if they bring the optimality residual within `goal`.
  bool fit_multipliers(double goal) {
    assign(kept_, at_.multipliers);
    if (part_of != nullptr) {
      part_of->fit_multipliers(goal);
    } else {
      fit_(at_, scales_, std::max(10 * residuals_.primal(), tolerance));
    }
    measure();
    if (residuals_.optimality() <= goal) return true;
    assign(at_.multipliers, kept_);
    measure();
    return false;
  }

  /// Corrects the scales that the iterate shows to be far off. False if there are none.
  bool rescale() { return part_of != nullptr ? part_of->rescale() : resize() || tighten_scales(); }

  /// Whether the test is still met once they are corrected.
  bool survives_rescaling() {
    for (int round = 0; round < 4 && is_met() && resize(); ++round) {
    }
    if (is_met()) tighten_scales();
    return is_met();
  }

  // For whoever starts or ends a run.

  /// The residuals are known to be too small, so the test is not met.
  void refute() { refuted_ = true; }

  /// The iterate is a start, with the responses that were computed.
  void note_start() {
    for (const double value : at_.z) largest_start_ = std::max(largest_start_, std::abs(value));
  }

  /// For a subsystem that is solved many times.
  void begin_again(double its_tolerance) {
    tolerance = its_tolerance;
    times_met_ = 0;
    measure();
  }

  /// For the next method, which owes nothing to what the last one found.
  void forget() {
    scales_.reset();
    times_met_ = 0;
    refuted_ = false;
  }

  /// For a subsystem, whose variable i is there(i) in its parent.
  template <class Place>
  void inherit(const problem_scales& parent, Place there) {
    scales_.inherit_limits(parent, there);
  }

  /// For a subdomain likewise.
  template <class Place>
  void inherit(const termination_test& whole, Place there) {
    inherit(whole.scales_, there);
    scales_.forget_sizes(whole.scales_.least_magnitude());
    largest_start_ = whole.largest_start_;
    tolerance = whole.tolerance;
  }

  /// An iterate that anyone may use between measurements.
  iterate& spare() { return scales_.spare(); }

 private:
  friend class safeguards;

  static constexpr double margin = 0.1;

  bool resize() {
    if (!exec_.on_any_rank(size_decrease(at_, scales_)() || increase_(at_, tolerance, is_met())))
      return false;
    at_.differentiate();  // The steps of finite differences follow the sizes.
    measure();
    return true;
  }

  /// Far from an optimum the multipliers tell nothing.
  bool tighten_scales() {
    const double reached = std::max(tolerance, residuals_.largest());
    if (reached > std::max(tolerance, 1e-3) || !exec_.on_any_rank(terms_.tighten_scales(at_, reached)))
      return false;
    measure();
    return true;
  }

  iterate& at_;
  executor& exec_;
  workspace memory_;
  problem_scales scales_;
  kkt_measure measure_;
  significant_terms terms_;
  multiplier_fit fit_;
  size_increase increase_;
  std::span<double> kept_;
  kkt_residuals residuals_{};
  double largest_start_ = 0;
  int times_met_ = 0;
  bool refuted_ = false;
};

inline residuals residuals_of(const kkt_residuals& found) {
  return {found.consistency.value, found.feasibility.value, found.optimality()};
}

}  // namespace psi::detail
