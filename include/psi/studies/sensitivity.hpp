#pragma once

/// The derivatives of an optimum to a parameter (Fiacco 1976; Jittorntrum 1984). Newton's QP at the optimum,
/// with the derivatives and values of a slightly changed parameter, gives the move to first order, also where
/// a constraint is about to enter or leave. If the two sides disagree however slight the change, they are
/// one-sided.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <vector>

#include <psi/driver/conclusion.hpp>
#include <psi/scaling/difference_steps.hpp>
#include <psi/studies/entry_points.hpp>
#include <psi/termination/least_curvature.hpp>

namespace psi::detail {

class sensitivity_analysis {
 public:
  sensitivity_analysis(const problem& p, const outcome& optimum, const parameter& by, executor& exec)
      : p_(p),
        optimum_(optimum),
        by_(by),
        at_(p),
        whole_(at_, exec, costly_curvature::differences),
        model_(whole_, tight_tolerance) {}

  derivatives operator()() {
    if (!optimum_.converged() || optimum_.method == "analysis")
      return none_because("the result is no optimum");
    if (!prepare()) return none_because("a function has no derivative at the optimum");
    const std::optional<side> centre = move_for(0);
    if (!centre) return none_because("the KKT system has no solution at the optimum");
    multipliers_.assign(model_.multipliers.begin(), model_.multipliers.end());
    const bool is_unique =
        optimum_.second_order || least_curvature(model_, std::vector<double>(model_.n)).is_positive;
    double change = (p_.is_noisy()           ? noisy_change
                     : p_.has_costly_calls() ? costly_change
                                             : exact_change) *
                    (by_.value == 0 ? 1 : std::abs(by_.value));
    for (int tries = 1;; ++tries, change *= shortening) {
      const std::optional<side> up = derivative_for(change, *centre);
      const std::optional<side> down = derivative_for(-change, *centre);
      const bool agree = up && down && sides_agree(*up, *down, change);
      if (agree || tries == (p_.has_costly_calls() ? 1 : most_tries))
        return conclude(up, down, agree, is_unique);
    }
  }

 private:
  static constexpr double tight_tolerance = 1e-11;  ///< Far below what the change does to a constraint.

  /// Relative to the parameter: well above the error of the derivatives. An offset or a far smaller unit
  /// needs a shorter one.
  static constexpr double exact_change = 1e-6, costly_change = 1e-4, noisy_change = 1e-2, shortening = 1e-3;
  static constexpr int most_tries = 2;

  /// Of the two sides' moves, relative to the largest. A move of fewer sizes than the next is none.
  static constexpr double agreement = 1e-3, costly_agreement = 0.05, least_move = 1e-13,
                          least_costly_move = 1e-7;

  struct side {
    std::vector<double> move;
    double objective = 0;
  };

  bool prepare() {
    for (const int i : indices(at_.z)) {
      at_.z[i] = optimum_.variables[i].value;
      at_.least_size[i] = optimum_.variables[i].size;
    }
    merged_sparse_programme& of = whole_.programme;
    model_.x = of.read_start();
    model_.least_size = of.by_column([&](int i) { return at_.least_size[i]; });
    model_.given_scale = of.by_column([&](int i) { return p_.variables[i].scale; });
    for (const int k : indices(of.row_of)) model_.multipliers[k] = optimum_.constraints[k].multiplier;
    if (!of.evaluate(model_.x)) return false;
    if (p_.noise != nullptr) {
      iterate spare(p_);
      difference_steps(at_, spare).measure(occasion::start);
    }
    if (!of.differentiate()) return false;
    model_.measure_curvature();
    multipliers_.assign(model_.multipliers.begin(), model_.multipliers.end());
    values_.assign(at_.values.begin(), at_.values.end());
    return true;
  }

  /// Newton's step, and the change of the Lagrangian at its multipliers, row by row so that no constant hides
  /// it.
  std::optional<side> move_for(double change) {
    merged_sparse_programme& of = whole_.programme;
    if (change != 0 && !by_.evaluate_at(at_, by_.value + change)) return std::nullopt;
    of.read_values();
    of.read_derivatives();
    assign(model_.multipliers, multipliers_);
    model_.take_point();
    side found;
    if (model_.n > 0 && !model_.find_step(found.move)) return std::nullopt;
    for (const int k : indices(of.row_of)) at_.multipliers[of.row_of[k]] = model_.multipliers[k];
    for (const int j : indices(values_)) found.objective += at_.weight(j) * (at_.values[j] - values_[j]);
    return is_feasible_after(found.move, change) ? std::optional(found) : std::nullopt;
  }

  /// A change can leave no feasible point nearby.
  bool is_feasible_after(std::span<const double> move, double change) const {
    const merged_sparse_programme& of = whole_.programme;
    std::vector<double> after = of.values;
    for (int e = 0; const auto [j, i] : of.jacobian_pattern) after[j] += of.jacobian[e++] * move[i];
    for (const int j : change == 0 ? range{} : indices(after)) {
      const double before = values_[of.row_of[j]];
      if (model_.violation(j, after[j]) > model_.violation(j, before) + model_.allowed_violation(j) +
                                              costly_agreement * std::abs(of.values[j] - before))
        return false;
    }
    return true;
  }

  std::optional<side> derivative_for(double change, const side& centre) {
    change = (by_.value + change) - by_.value;
    std::optional<side> found = move_for(change);
    for (const int i : found ? indices(centre.move) : range{})
      found->move[i] = (found->move[i] - centre.move[i]) / change;
    if (found) found->objective /= change;
    return found;
  }

  bool sides_agree(const side& up, const side& down, double change) const {
    const bool is_costly = p_.has_costly_calls();
    const std::vector<double> errors = whole_.programme.by_column(
        [&](int i) { return optimum_.variables[i].error == infinity ? 1.0 : 0.0; });
    double largest = 0;
    double difference = 0;
    for (const int i : indices(up.move)) {
      if (errors[i] != 0) continue;
      largest =
          std::max({largest, std::abs(up.move[i]) / model_.size[i], std::abs(down.move[i]) / model_.size[i]});
      difference = std::max(difference, std::abs(up.move[i] - down.move[i]) / model_.size[i]);
    }
    const double share = is_costly ? costly_agreement : agreement;
    const double least = (is_costly ? least_costly_move : least_move) / change;
    return difference <= share * largest + least &&
           std::abs(up.objective - down.objective) <=
               share * (std::abs(up.objective) + std::abs(down.objective)) +
                   (least + agreement * change / std::pow(by_.value == 0 ? 1 : by_.value, 2)) *
                       model_.variation +
                   local_model::rounding * model_.objective_terms / change;
  }

  derivatives none_because(const char* why) const {
    derivatives result{tabulate(at_)};
    result.method = "sensitivity";
    result.objective = result.objective_on_decrease = std::numeric_limits<double>::quiet_NaN();
    for (variable_result& x : result.variables) x = {x.name, result.objective, -infinity, infinity};
    result.links = result.constraints = {};
    result.objectives = {};
    result.message = concatenate("There are no derivatives to ", by_.name, ", as ", why, ".");
    return result;
  }

  derivatives conclude(const std::optional<side>& up, const std::optional<side>& down, bool agree,
                       bool is_unique) const {
    derivatives result =
        none_because("any change of it leaves no feasible point near the optimum, or a function undefined");
    if (!up && !down) return result;
    const side& first = up ? *up : *down;
    const side& second = agree ? *down : first;
    result.status = status::converged;
    result.exists = true;
    result.is_one_sided = !agree;
    result.objective = std::midpoint(first.objective, second.objective);
    if (down) result.objective_on_decrease = p_.sense * (agree ? result.objective : down->objective);
    for (const int i : indices(at_.z)) {
      const int k = whole_.programme.column[i];
      if (optimum_.variables[i].error != infinity)
        result.variables[i].value = k == none ? 0 : std::midpoint(first.move[k], second.move[k]);
    }
    result.message =
        agree ? concatenate("These are the derivatives to ", by_.name, ".")
        : up && down
            ? concatenate(
                  "The derivatives to ", by_.name,
                  " are one-sided, as a constraint is about to enter or leave. These are for an increase.")
            : concatenate("The derivatives to ", by_.name, " are one-sided, as it can only ",
                          up ? "increase." : "decrease.");
    if (!is_unique)
      result.message += " The optimum is degenerate or not unique, so those of the variables may not exist.";
    if (p_.is_noisy()) result.message += " Noise leaves them few digits.";
    return result;
  }

  const problem& p_;
  const outcome& optimum_;
  const parameter& by_;
  iterate at_;
  undivided_problem whole_;
  local_model model_;
  std::vector<double> multipliers_, values_;  // at the optimum
};

template <std::same_as<problem> Problem>
derivatives differentiate_optimum(const Problem& p, const outcome& optimum, const parameter& by,
                                  executor& exec, monitor* watcher) {
  if (watcher != nullptr) watcher->begin_one_of_many(0), watcher->begin();
  derivatives found = sensitivity_analysis(p, optimum, by, exec)();
  if (const std::string_view why = watcher == nullptr ? "" : watcher->interruption(); !why.empty()) {
    const outcome no_optimum;
    found = sensitivity_analysis(p, no_optimum, by, exec)();
    found.status = status::stopped;
    found.message = concatenate(why, " before the derivatives were found.");
  }
  return found;
}

}  // namespace psi::detail
