// Part of psi::compiled: from a specification and its data to a problem.

#include <psi/partition/expansion.hpp>
#include <psi/problem/builder.hpp>

namespace psi::detail {

template std::shared_ptr<const partition> make_partition(specification);
template std::shared_ptr<const partition> make_partition(const specification&, std::span<const extents>);
template problem build_problem(std::shared_ptr<const partition>, bool, std::vector<problem::delegation>,
                               std::span<const branch_point>, const sharing&,
                               const std::function<void(declarations&)>&);

}  // namespace psi::detail
