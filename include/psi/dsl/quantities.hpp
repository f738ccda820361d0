#pragma once

/// Finds a design's discrete variables and parameters.

#include <concepts>
#include <vector>

#include <psi/dsl/instances.hpp>
#include <psi/studies/discrete_set.hpp>

namespace psi::detail {

template <class T>
std::vector<discrete_set> discrete_sets_of(const T& design) {
  std::vector<discrete_set> sets;
  int next = 0;
  const auto note = [&]<class Variable>(const Variable& x) {
    if constexpr (std::same_as<Variable, integer>) sets.push_back({next});
    if constexpr (std::same_as<Variable, choice>) sets.push_back({next, x.values});
    ++next;
  };
  const auto visit = [&]<class Instance>(const Instance& instance) {
    for_each_index<field_count<Instance>>([&]<int I>() {
      if constexpr (is_optimised(fields<Instance>[I].kind))
        for_each_variable(boost::pfr::get<I>(instance), note);
    });
  };
  for_each_instance(design, visit);
  return sets;
}

/// Calls visit(instance, name, field) for each field of this type, where instances are numbered as in the
/// partition.
template <class Field, class T, class Visit>
void for_each_field(T& design, Visit visit) {
  int index = 0;
  const auto visit_fields = [&]<class Instance>(Instance& instance) {
    for_each_index<field_count<Instance>>([&]<int I>() {
      if constexpr (std::same_as<field_type<Instance, I>, Field>)
        visit(index, fields<Instance>[I].name, boost::pfr::get<I>(instance));
    });
    ++index;
  };
  for_each_instance(design, visit_fields);
}

}  // namespace psi::detail
