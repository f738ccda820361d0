#pragma once

/// What a parameter does to an optimum, without solving again:
///
///   auto by_price = psi::sensitivity(result, "seller.price");
///   by_price.objective;                    // the derivative of the optimal objective
///   by_price.design.maker.amount.value;    // and of a variable

#include <algorithm>
#include <limits>
#include <string>
#include <string_view>
#include <utility>

#include <psi/problem/iterate.hpp>
#include <psi/solve.hpp>
#include <psi/studies/entry_points.hpp>
#if !defined(PSI_COMPILED)
#include <psi/studies/sensitivity.hpp>
#endif

namespace psi {

/// `objective`, and each `value` of `variables` and of `design`, is a derivative. `exists`, `is_one_sided`
/// and `message` say what they are worth; a one-sided `objective` has `objective_on_decrease` beside it.
template <std::copy_constructible Design>
struct sensitivity_result : detail::derivatives {
  Design design;
};

namespace detail {

template <class Design>
double& parameter_named(Design& design, std::string_view name) {
  const auto names = partition_of(design);
  double* found = nullptr;
  std::string others;
  for_each_field<param>(design, [&](int instance, std::string_view its_name, param& each) {
    constexpr std::size_t most_listed = 200;  // characters
    if (name.ends_with(its_name) && names->path(instance, its_name) == name) found = &each.value;
    if (others.size() < most_listed)
      others += concatenate(others.empty() ? "; there are such as " : ", ", names->path(instance, its_name));
  });
  if (found == nullptr) refuse("there is no psi::param ", name, others);
  return *found;
}

/// Of a design whose parameter has changed. Black boxes and states remember their answers, so they are set up
/// anew.
template <class Design>
bool evaluate_again(point& at, const Design& design, executor& exec) {
  const auto refresh = [&](const problem& p) {
    iterate moved(p);
    assign(moved.z, at.z);
    assign(moved.least_size, at.least_size);
    const bool defined = moved.refresh();
    assign(at.values, moved.values);
    assign(at.partials, moved.partials);
    return defined;
  };
  if (!at.of->has_costly_calls()) return refresh(*at.of);
  problem p = whole_problem_of(design);
  if (p.entries.size() != at.of->entries.size()) return false;
  for (const int k : p.noise == nullptr ? range{} : indices(p.noise->blocks))
    p.noise->blocks[k] = at.of->noise->blocks[k];
  bool defined = false;
  supervise(p, exec, nullptr, [&](const problem& own, executor& /*exec*/, monitor* /*watcher*/) {
    return defined = refresh(own), outcome{};
  });
  return defined;
}

}  // namespace detail

/// Discrete variables stay as they are. Throws std::invalid_argument if the design has no such parameter.
template <model Design>
sensitivity_result<Design> sensitivity(const result<Design>& optimum, std::string_view parameter,
                                       const execution& where = {}, const watch& orders = {}) {
  Design design = optimum.design;
  double& value = detail::parameter_named(design, parameter);
  const double given = value;
  auto found = detail::solve_design<sensitivity_result<Design>>(
      design, where, orders, [&](detail::problem& p, detail::executor& exec, detail::monitor* watcher) {
        if (p.variables.size() != optimum.variables.size())
          detail::refuse("the result's design is not the one that was solved");
        const auto sets = detail::reconciled(p, detail::discrete_sets_of(design));
        detail::confine(p, sets, [&](int k) {
          return std::pair(optimum.variables[sets[k].variable].value,
                           optimum.variables[sets[k].variable].value);
        });
        const auto evaluate_at = [&](detail::point& at, double other) {
          value = other;
          const bool defined = detail::evaluate_again(at, design, exec);
          value = given;
          return defined;
        };
        return detail::differentiate_optimum(p, optimum, {std::string(parameter), given, evaluate_at}, exec,
                                             watcher);
      });
  detail::for_each_field<state>(found.design, [](int /*instance*/, std::string_view /*name*/, state& each) {
    std::ranges::fill(each.value, std::numeric_limits<double>::quiet_NaN());
  });
  return found;
}

}  // namespace psi
