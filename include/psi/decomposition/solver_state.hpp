#pragma once

/// The state that every method shares: the iterate, its test, and the history.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <psi/nlp/programme.hpp>
#include <psi/problem/result.hpp>
#include <psi/scaling/problem_scales.hpp>
#include <psi/scaling/significant_terms.hpp>
#include <psi/scaling/size_decrease.hpp>
#include <psi/scaling/size_increase.hpp>
#include <psi/termination/multiplier_fit.hpp>

namespace psi::detail {

/// Why a method stopped. Whether the point is an optimum is the judge's to say.
struct ending {
  status why = status::stalled;
  int part = none;  ///< The subproblem that gave the reason, if one did.
  std::string_view advice{};
};

constexpr status status_of(nlp_status found) {
  switch (found) {
    case nlp_status::infeasible: return status::infeasible;
    case nlp_status::no_interior: return status::no_interior;
    case nlp_status::unbounded: return status::unbounded;
    case nlp_status::undefined: return status::undefined;
    default: return status::stalled;
  }
}

inline residuals residuals_of(const kkt_residuals& found) {
  return {found.consistency.value, found.feasibility.value, found.optimality()};
}

struct solver_state {
  /// Does for a subdomain what takes the whole problem.
  struct whole {
    virtual void fit_multipliers(double goal) = 0;
    virtual bool rescale() = 0;

   protected:
    ~whole() = default;
  };

  struct watcher {
    /// When all the data have passed their checks, and before any evaluation. It may be called again.
    virtual void begin() = 0;

    /// After each sweep. Empty to go on.
    virtual std::string_view reason_to_stop(const solver_state& run) = 0;

   protected:
    ~watcher() = default;
  };

  const problem& of;
  workspace own_memory{};
  workspace memory{};  ///< For the method's arrays.
  iterate at;
  problem_scales scales;
  significant_terms terms;
  kkt_residuals latest{};
  double tolerance;
  int max_sweeps;
  int sweeps = 0;
  std::int64_t exchanges = 0;
  double largest_start = 0;  ///< In magnitude, with the responses that were computed.
  /// After this sweep, a run that lags has its scales looked at, and is cut short if they change.
  int next_review = 0;
  bool cut_short = false;
  bool refuted = false;  ///< The test is known to be too kind.
  std::vector<sweep_record> history{};
  /// Its ranks can differ on the whole problem, by the rounding of states or by noise, and must decide alike.
  executor* exec = &serial_executor();
  whole* part_of = nullptr;
  watcher* watched_by = nullptr;
  std::string_view stopped_because{};

  solver_state(const problem& p, double its_tolerance, int its_max_sweeps)
      : of(p),
        at(p),
        scales(p, own_memory),
        terms(p, scales, own_memory),
        tolerance(its_tolerance),
        max_sweeps(its_max_sweeps),
        fit_(p, own_memory),
        size_increase_(p, scales, own_memory),
        kept_(own_memory.reserve(p.rows.size())) {
    history.reserve(std::min(max_sweeps, 100'000));
  }

  bool optimal() const { return latest.largest() <= tolerance && !refuted && !at.provisional; }

  bool well_within_tolerance() const { return latest.largest() <= 0.1 * tolerance; }

  bool has_sweeps() const { return sweeps < max_sweeps && stopped_because.empty(); }
  bool may_go_on() const { return has_sweeps() && !cut_short; }

  /// Whether to stop after this sweep. The distance to the optimum can be several times the residuals, the
  /// more so the slower the run. So one that has just met the tolerance gets a few more sweeps to do ten
  /// times better.
  bool finished() {
    return optimal() && (well_within_tolerance() || ++times_optimal_ > std::max(2, sweeps / 6));
  }

  [[gnu::noinline]] void assess() { latest = scales(at, *exec); }

  /// Corrects the scales that the iterate shows to be far off, and measures it again. False if there are
  /// none.
  bool rescale() { return resize() || tighten_scales(); }

  /// Whether the iterate is an optimum, with the scales that it shows itself too.
  bool proves_optimal() {
    for (int round = 0; round < 4 && optimal() && resize(); ++round) {
    }
    if (optimal()) tighten_scales();
    return optimal();
  }

  /// The residuals have not fallen tenfold in the second half of the run.
  [[gnu::cold]] bool lags() const {
    const residuals& then = history[history.size() / 2].residuals;
    return latest.largest() > 0.1 * std::max({then.consistency, then.feasibility, then.optimality});
  }

  double subproblem_tolerance() const { return std::max(1e-14, 0.01 * std::min(tolerance, 1e-4)); }

  /// For a subsystem that is solved many times.
  void begin_again(double its_tolerance) {
    tolerance = its_tolerance;
    sweeps = times_optimal_ = 0;
    history.clear();
    assess();
  }

  /// For the next method, which owes nothing to what the last one found of the scales.
  void forget_scales() {
    scales.reset();
    times_optimal_ = 0;
    refuted = false;
  }

  /// For a method that has replaced the iterate of the last sweep.
  void amend_history() { history.back() = {at.objective(), residuals_of(latest), evaluations()}; }

  std::int64_t evaluations() const {
    return static_cast<std::int64_t>(of.halo.sum(static_cast<double>(at.evaluations)));
  }

  /// Whether to order the parts so that many can be solved at once.
  bool wants_colours() const { return of.many || exec != &serial_executor(); }

  /// Measures the iterate and records it. Returns the reason to stop, unless that is convergence.
  std::optional<ending> finish_sweep() {
    const double before = latest.largest();
    assess();
    if (latest.largest() < 0.5 * before) {
      for (const std::shared_ptr<discipline>& each : of.disciplines)
        each->last_trouble = discipline::trouble::nothing;
    }
    ++sweeps;
    history.emplace_back();
    amend_history();
    if (watched_by != nullptr) stopped_because = watched_by->reason_to_stop(*this);
    if (sweeps == next_review) {
      next_review *= 2;
      cut_short =
          has_sweeps() && !optimal() && lags() && (part_of != nullptr ? part_of->rescale() : rescale());
    }
    if (of.halo.any(runaway() != none)) return ending{status::unbounded};
    if (!may_go_on()) return ending{status::sweep_limit};
    return std::nullopt;
  }

  /// The variable that has grown beyond any meaning, or none.
  int runaway() const {
    for (const int i : indices(at.z)) {
      const double first = std::max({1.0, at.least_size[i], std::abs(of.variables[i].start)});
      if (std::abs(at.z[i]) > std::max(1e18 * first, 1e3 * largest_start)) return i;
    }
    return none;
  }

  /// A feasible iterate may be optimal with other multipliers than the method's.
  void try_better_multipliers() {
    if (!optimal() && latest.primal() <= tolerance) fit_multipliers(tolerance);
  }

  /// Recovers the multipliers of a start that is an earlier result. False for any other.
  bool recognise_solution() {
    const double radius = std::clamp(100 * tolerance, 1e-4, 1e-2);
    return latest.primal() <= radius && fit_multipliers(100 * radius);
  }

  /// Keeps the best multipliers for the iterate if they bring its optimality within `goal`.
  bool fit_multipliers(double goal) {
    assign(kept_, at.multipliers);
    if (part_of != nullptr) {
      part_of->fit_multipliers(goal);
    } else {
      fit_(at, scales, std::max(10 * latest.primal(), tolerance));
    }
    assess();
    if (latest.optimality() <= goal) return true;
    assign(at.multipliers, kept_);
    assess();
    return false;
  }

 private:
  bool resize() {
    if (!exec->on_any_rank(size_decrease(at, scales)() || size_increase_(at, tolerance, optimal())))
      return false;
    at.differentiate();  // The steps of finite differences follow the sizes.
    assess();
    return true;
  }

  /// Far from an optimum the multipliers tell nothing.
  bool tighten_scales() {
    const double reached = std::max(tolerance, latest.largest());
    if (reached > std::max(tolerance, 1e-3) || !exec->on_any_rank(terms.tighten_scales(at, reached)))
      return false;
    assess();
    return true;
  }

  multiplier_fit fit_;
  size_increase size_increase_;
  std::span<double> kept_;
  int times_optimal_ = 0;
};

/// A method at work on a search.
class coordinator {
 public:
  coordinator() = default;
  coordinator(const coordinator&) = delete;
  coordinator& operator=(const coordinator&) = delete;
  virtual ~coordinator() = default;

  /// Whether it needs no more than a provisional start.
  virtual bool starts_provisionally() const { return false; }

  /// Goes on from the search's iterate, which is evaluated and measured, and leaves it so.
  /// If `resumed`, the problem has changed only a little since the last run, and what was learnt then still
  /// holds.
  virtual ending run(bool resumed) = 0;
};

}  // namespace psi::detail
