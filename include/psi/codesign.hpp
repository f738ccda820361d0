#pragma once

/// Designs plants and their controllers together (Liu, Azarm and Chopra 2017):
///
///   auto result = psi::solve(Chain{}, psi::codesign{.horizon = 5});
///   std::cout << result << psi::to_csv(result);

#include <optional>
#include <utility>

#include <psi/codesign/strategies.hpp>
#include <psi/psi.hpp>
#include <psi/report/trajectories.hpp>

namespace psi {

template <model Design>
codesign_result<Design> solve(const Design& design, const codesign& options) {
  std::optional<codesign_result<Design>> solved;
  if constexpr (detail::passes<detail::fault_in_solve<Design, codesign, true>>()) {
    detail::check_codesign(options);
    detail::in_team(options.execution, [&](detail::team& crew) {
      const detail::problem problem = detail::problem_of(design, detail::delegations_of(design));
      solved.emplace(codesign_result<Design>{
          detail::codesigner(problem, detail::controlled_parts_of(design), options, crew).solve(), design});
      detail::write_back(problem, solved->variables, solved->design);
    });
  }
  return std::move(*solved);
}

}  // namespace psi
