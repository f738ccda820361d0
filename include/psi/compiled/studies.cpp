// Part of psi::compiled: analysis and sensitivities.

#include <psi/studies/analysis.hpp>
#include <psi/studies/sensitivity.hpp>

namespace psi::detail {

template outcome analyse_problem(const problem&, const analysis&, monitor*);
template derivatives differentiate_optimum(const problem&, const outcome&, const parameter&, executor&,
                                           monitor*);

}  // namespace psi::detail
