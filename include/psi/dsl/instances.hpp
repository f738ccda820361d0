#pragma once

/// Walks the instances of a design, and gives its partition.

#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/pfr/core.hpp>

#include <psi/dsl/describe.hpp>
#include <psi/partition/expansion.hpp>
#include <psi/partition/partition.hpp>

namespace psi::detail {

/// Calls visit(instance) for a design and all that it holds, in the order of the partition's instances.
template <class T, class Visit>
void for_each_instance(T& design, Visit& visit) {
  using type = std::remove_const_t<T>;
  visit(design);
  for_each_sub<type>([&]<int I>() {
    if constexpr (fields<type>[I].many) {
      for (auto& each : boost::pfr::get<I>(design)) for_each_instance(each, visit);
    } else {
      for_each_instance(boost::pfr::get<I>(design), visit);
    }
  });
}

template <class T>
std::shared_ptr<expansion> expand(const T& design, element_style style) {
  std::vector<extents> data;
  const auto measure = [&]<class Instance>(const Instance& instance) {
    if constexpr (holds_many<Instance>()) {
      extents& own = data.emplace_back();
      for_each_index<field_count<Instance>>([&]<int I>() {
        constexpr field each = fields<Instance>[I];
        if constexpr (each.many) {
          own.sizes.push_back(count(boost::pfr::get<I>(instance)));
        } else if constexpr (each.kind == variable_kind::sub) {
          own.sizes.push_back(1);
        } else if constexpr (each.kind == variable_kind::table) {
          own.tables.emplace_back(boost::pfr::get<I>(instance));
        } else {
          own.tables.emplace_back();
        }
      });
    }
  };
  for_each_instance(design, measure);
  return std::make_shared<expansion>(describe<T>(), data, style);
}

/// For a type without vectors.
template <class T>
const partition& partition_of() {
  static const partition normalised = normalise(describe<T>());
  return normalised;
}

template <class T>
std::shared_ptr<const partition> partition_of(const T& design) {
  if constexpr (holds_many<T>()) {
    auto both = std::make_shared<std::pair<std::shared_ptr<expansion>, partition>>();
    both->first = expand(design, element_style::brackets);
    both->second = normalise(std::move(both->first->result));
    return {both, &both->second};
  } else {
    return {std::shared_ptr<void>(), &partition_of<T>()};
  }
}

}  // namespace psi::detail
