#pragma once

/// Has the last word on each run of a method. It puts a claim, or a run that is stuck, to Newton steps. If
/// they find a better point, the method runs again from there, with the sizes that the steps have shown.

#include <algorithm>
#include <cmath>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/scaling/difference_steps.hpp>
#include <psi/termination/budget.hpp>
#include <psi/termination/ending.hpp>
#include <psi/termination/first_order_test.hpp>
#include <psi/termination/kink.hpp>
#include <psi/termination/newton_test.hpp>
#include <psi/termination/plateau.hpp>
#include <psi/termination/termination_test.hpp>

namespace psi::detail {

/// What is known of a claim beyond its residuals.
struct evidence {
  std::string_view why_first_order{};  ///< Empty if the conditions of second order hold.
  std::vector<double> errors{};        ///< By variable, or none.
};

class arbiter {
 public:
  evidence found;
  bool ended_on_kink = false;

  /// A method with its own stopping rule keeps its point, unless that is a false claim.
  arbiter(iterate& at, termination_test& test, budget& sweeps, executor& exec, workspace& memory,
          bool has_own_stopping_rule)
      : at_(at),
        test_(test),
        sweeps_(sweeps),
        exec_(exec),
        has_own_rule_(has_own_stopping_rule),
        plateau_(*at.of, test.spare(), memory) {}

  /// Moves a start off any plateau from which no method could, and measures it.
  void begin() {
    plateau_.leaves_constant_rows(at_, test_.tolerance);
    // Newton steps take more calls than the sweeps of a run that is merely slow.
    sweeps_.first_examination = sweeps_.used + 2 * sweeps_to_first_review;
    sweeps_.may_examine = !has_own_rule_;
    agree_on_noise();
    prepare_run();
  }

  /// Whether the method should run again, from the iterate as it is now. If not, `end` may get another
  /// reason.
  bool finds_way_on(ending& end) {
    if (looks_for_way_on(end)) return true;
    if (claim_ && !test_.is_met() &&
        !(at_.objective() < claim_->objective() - test_.tolerance * std::abs(claim_->objective()))) {
      static_cast<point&>(at_) = *claim_;
      test_.measure();
      test_.is_confirmed = true;
      test_.is_refuted = false;
      end = {status::converged};
    }
    return false;
  }

  /// Whether the method is to go on as if it had not been interrupted.
  bool resumes() const { return resumes_; }

 private:
  static constexpr int sweeps_to_first_review = 32;  ///< Most runs that go well have ended by then.
  static constexpr double beside_kink = 1e-2;        ///< In sizes: beyond where a kink is recognised.
  static constexpr int most_noisy_steps = 2;  ///< They close the gaps that noise leaves a coordination with.
  static constexpr int most_rounds = 12;      ///< Each can mend sizes by many decades.
  static constexpr double fraction_left =
      0.01;  ///< Of the way to the boundary, as in an interior-point method.

  bool has_hessian() const { return exec_.ranks() == 1 && !at_.of->has_costly_calls(); }

  bool looks_for_way_on(ending& end) {
    using interruption = budget::interruption;
    const interruption cause = std::exchange(sweeps_.interrupted, interruption::none);
    if (end.why == status::undefined || sweeps_.was_cut_short) return false;
    resumes_ = false;
    if (at_.of->halo.exists() && withdraws_claim()) return runs_again(end);
    test_.is_refuted = end.why == status::no_interior;
    if (!test_.is_refuted && !at_.provisional) test_.try_better_multipliers();
    if (!test_.is_met() && cause != interruption::at_rest) {
      if (cause == interruption::rescaled) return runs_again(end);
      if ((end.why != status::stalled && end.why != status::infeasible) || has_own_rule_ ||
          !sweeps_.has_sweeps())
        return false;
      if (!test_.is_feasible() && exec_.on_any_rank(plateau_.leaves(at_, test_.tolerance)))
        return runs_again(end);
    }
    return examines(end, cause == interruption::at_rest);
  }

  /// In a sweep, ranks hear late of each other's moves, and keep their own multipliers for the rows that they
  /// share.
  bool withdraws_claim() {
    const bool was_met = test_.is_met();
    test_.measure();
    return was_met && !test_.is_met() && !has_own_rule_;
  }

  /// For a claim, or a run that is stuck or at rest. True if the method is to go on.
  bool examines(ending& end, bool is_at_rest) {
    if (measures_noise_again() && !test_.is_met()) return runs_again(end);
    const bool rescaled = !test_.is_met() && test_.rescale();
    if (rescaled && !test_.is_met() && !has_hessian()) return runs_again(end);
    newton_finding finding = examine();
    int noisy_steps = 0;
    for (; finding == newton_finding::better_point; finding = examine()) {
      if (exec_.on_any_rank(test_.runaway() != none)) {
        end = {status::unbounded};
        test_.is_refuted = true;
        return false;
      }
      if (!(test_.is_met() || (at_.of->is_noisy() && ++noisy_steps <= most_noisy_steps)) ||
          ++rounds_ > most_rounds)
        return runs_again(end);
    }
    if (!test_.is_met() && rests_on_kink()) return leaves_kink(end);
    if (finding == newton_finding::undecided && (test_.is_met() ? doubts_sizes() : rescaled))
      return runs_again(end);
    return resumes_ = is_at_rest && !test_.is_met();
  }

  /// Where the residuals decide, their sizes must not be far too large. If Newton steps have found nothing,
  /// the claim still stands unless the new sizes show a violation or lead to a better point.
  bool doubts_sizes() {
    iterate claimed = at_;
    if (!test_.rescale() || test_.is_met()) return false;
    if (has_hessian() && test_.is_feasible()) claim_.emplace(claimed);
    return true;
  }

  void agree_on_noise() {
    if (at_.of->noise != nullptr) at_.of->noise->is_noisy = exec_.on_any_rank(at_.of->is_noisy());
  }

  /// True if that has changed the derivatives.
  bool measures_noise_again() {
    if (at_.of->noise == nullptr ||
        !exec_.on_any_rank(
            difference_steps(at_, test_.spare()).measure(test_.is_met() ? occasion::claim : occasion::stall)))
      return false;
    agree_on_noise();
    at_.provisional = false;
    at_.differentiate();
    test_.measure();
    test_.try_better_multipliers();
    return true;
  }

  bool rests_on_kink() {
    return test_.residuals().primal() <= nearly_feasible &&
           exec_.on_any_rank(find_kink(at_, test_.spare()) != none);
  }

  /// On a kink the gradient of one side may show no way down. So the method gets one more run, from beside
  /// it.
  bool leaves_kink(ending& end) {
    if (!kink_) {
      kink_.emplace(at_);
      for (const int i : indices(at_.z))
        at_.z[i] = at_.nudged(i, beside_kink * at_.size(i) * irregular(at_.of->entire_first_copy(i), 0));
      if (!exec_.on_any_rank(!at_.refresh()) && runs_again(end)) return true;
      static_cast<point&>(at_) = *kink_;
      test_.measure();
    }
    ended_on_kink = true;
    end = {status::stalled};
    return false;
  }

  void prepare_run() {
    sweeps_.next_review = sweeps_.used + sweeps_to_first_review;
    test_.measure();
  }

  bool runs_again(ending& end) {
    if (sweeps_.has_sweeps() && ++rounds_ <= most_rounds) return prepare_run(), true;
    if (end.why != status::infeasible || test_.is_feasible())
      end.why = sweeps_.has_sweeps() ? status::stalled : status::sweep_limit;
    if (test_.is_met())
      end = {status::stalled, none,
             "Its residuals are small, yet short moves keep improving it: a function may round its result, "
             "or drop derivatives."};
    test_.is_refuted = true;
    return false;
  }

  /// Leaves the iterate as it was, unless the steps have confirmed a point or found a better one.
  newton_finding examine() {
    merged_sparse_programme& whole = test_.undivided().programme;
    const problem_scales& scales = test_.scales();
    iterate& origin = test_.spare() = at_;
    const bool was_met = test_.is_met();
    local_model model(test_.undivided(), test_.tolerance);
    newton_test newton(model, at_);
    newton_finding finding = newton_finding::undecided;
    if (start(model, origin))
      finding = has_hessian() ? newton(was_met) : first_order_test(model, at_)(scales, exec_.ranks() == 1);
    const bool settled = finding != newton_finding::undecided && finding != newton_finding::better_point;
    test_.is_confirmed = settled;
    const bool stays = finding == newton_finding::undecided ||
                       (settled && was_met && (!has_hessian() || keeps_point(model, origin)));
    if (stays) static_cast<point&>(at_) = origin, at_.synchronise();
    found = {finding == newton_finding::strict_minimum ? ""
             : has_hessian()                           ? "the optimum is degenerate, not unique or not smooth"
             : exec_.ranks() > 1                       ? "no rank factorises the whole problem"
                                                       : "a Hessian would take too many costly calls"};
    for (const int i : settled&& has_hessian() ? indices(at_.z) : range{}) {
      const int k = whole.column[i];
      found.errors.push_back(k == none ? 0 : newton.error[k] + std::abs(at_.z[i] - model.x[k]));
    }
    if (stays) return finding;
    whole.write_multipliers(model.multipliers, scales.gradient_scale);
    test_.measure();
    return finding;
  }

  /// With the copies merged. A costly function keeps the derivatives that it had, a tolerance away.
  bool start(local_model& model, const iterate& origin) {
    merged_sparse_programme& whole = model.of;
    model.x = whole.read_start();
    model.least_size = whole.by_column([&](int i) { return at_.least_size[i]; });
    if (at_.of->noise != nullptr && !at_.of->noise->most_size.empty())
      model.most_size = whole.by_column([&](int i) { return at_.most_size(i); });
    for (const int j : at_.of->is_noisy() ? indices(at_.values) : range{})
      model.objective_noise +=
          at_.of->rows[j].is_constraint() || at_.of->rows[j].foreign ? 0 : noise_margin * at_.noise(j);
    for (const int k : indices(whole.row_of)) model.noise[k] = noise_margin * at_.noise(whole.row_of[k]);
    model.given_scale = whole.by_column([&](int i) { return at_.of->variables[i].scale; });
    for (const int k : indices(whole.row_of)) model.multipliers[k] = at_.multipliers[whole.row_of[k]];
    const bool is_rough = has_hessian() && std::exchange(at_.provisional, false);
    const bool agreed = std::ranges::equal(at_.z, origin.z) && exec_.ranks() == 1 && !is_rough;
    if (!agreed &&
        !(whole.evaluate(model.x) && ((!has_hessian() && test_.is_met()) || whole.differentiate())))
      return false;
    whole.read_values();
    whole.read_derivatives();
    return at_.of->halo.any(model.n > 0);
  }

  static bool is_interior(const point& at) {
    for (const int j : indices(at.values)) {
      if (at.of->rows[j].kind == row_kind::inequality &&
          at.values[j] >= -local_model::epsilon * at.magnitude(j))
        return false;
    }
    for (const int i : indices(at.z)) {
      if ((at.z[i] == at.of->lower[i]) != (at.z[i] == at.of->upper[i])) return false;
    }
    return true;
  }

  /// Whether a method's own point, which the steps have hardly improved, is to be returned. One that lay
  /// strictly inside the inequalities otherwise moves most of the way to their end.
  bool keeps_point(const local_model& model, const iterate& origin) {
    const bool is_as_good =
        std::abs(model.objective - origin.objective()) <= test_.tolerance * model.magnitude;
    if (has_own_rule_) return is_as_good;
    if (is_interior(at_) || !is_interior(origin)) return false;
    std::vector<double> x = model.of.by_column([&](int i) { return origin.z[i]; });
    for (const int k : indices(x)) x[k] = std::lerp(model.x[k], x[k], fraction_left);
    if (is_as_good && model.of.evaluate(x) && is_interior(at_) && model.of.differentiate()) return false;
    return is_as_good;
  }

  iterate& at_;
  termination_test& test_;
  budget& sweeps_;
  executor& exec_;
  bool has_own_rule_, resumes_ = false;
  plateau_probe plateau_;
  std::optional<iterate> claim_, kink_;
  int rounds_ = 0;
};

}  // namespace psi::detail
