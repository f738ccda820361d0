// Part of psi::compiled: co-design, and the factors of a state's tangent, which share Eigen's sparse LU.

#include <psi/linalg/tangent_factors.hpp>
#include <psi/methods/alc.hpp>
#include <psi/methods/all_in_one.hpp>
#include <psi/methods/dual_decomposition.hpp>

namespace psi::detail {

extern template std::unique_ptr<coordinator> make_coordinator(solver_state&, const alc&);
extern template std::unique_ptr<coordinator> make_coordinator(solver_state&, const all_in_one&);
extern template std::unique_ptr<coordinator> make_coordinator(solver_state&, const dual_decomposition&);

}  // namespace psi::detail

#include <psi/codesign/strategies.hpp>

namespace psi::detail {

template codesign_outcome solve_codesign(const problem&, std::vector<controlled_part>, const codesign&,
                                         executor&, monitor*);
template std::unique_ptr<sparse_factors> make_factors(const compressed_lists&);

}  // namespace psi::detail
