// Part of psi::compiled: every method.

#include <psi/driver/solve_problem.hpp>

namespace psi::detail {

#define PSI_DETAIL_INSTANTIATE(Options)                                                                   \
  template outcome solve_problem(const problem&, const Options&, executor&, monitor*);                    \
  template std::unique_ptr<subsystem_solver> make_nested<Options>(const surroundings&, const subproblem&, \
                                                                  const problem::delegation&);

PSI_DETAIL_INSTANTIATE(aladin)
PSI_DETAIL_INSTANTIATE(alc)
PSI_DETAIL_INSTANTIATE(all_in_one)
PSI_DETAIL_INSTANTIATE(atc)
PSI_DETAIL_INSTANTIATE(automatic)
PSI_DETAIL_INSTANTIATE(dsqp)
PSI_DETAIL_INSTANTIATE(dual_decomposition)
PSI_DETAIL_INSTANTIATE(faipa)
PSI_DETAIL_INSTANTIATE(interior_point)

template std::unique_ptr<subsystem_solver> make_sparse_solver<interior_point>(const surroundings&,
                                                                              const subproblem&);
template std::shared_ptr<const division> divide_among_ranks(const problem&, executor&);
template outcome drive_on_ranks(const problem&, const solve_order&);
template std::unique_ptr<nlp_solver> make_outside_solver(std::function<void(nlp&)>, const programme_shape&);
template std::vector<wrong_derivative> check_derivatives_at_start(const problem&, double);

// For codesign.cpp.
template std::unique_ptr<coordinator> make_coordinator(solver_state&, const alc&);
template std::unique_ptr<coordinator> make_coordinator(solver_state&, const all_in_one&);
template std::unique_ptr<coordinator> make_coordinator(solver_state&, const dual_decomposition&);

}  // namespace psi::detail

template std::unique_ptr<psi::detail::nlp_solver> psi::make_solver(const faipa&,
                                                                   const detail::programme_shape&);
