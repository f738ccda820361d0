#pragma once

/// Walks the instances of a design, and gives its partition.

#include <memory>
#include <type_traits>
#include <vector>

#include <boost/pfr/core.hpp>

#include <psi/dsl/describe.hpp>
#include <psi/partition/extents.hpp>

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
std::vector<extents> extents_of(const T& design) {
  std::vector<extents> data;
  const auto measure = [&]<class Instance>(const Instance& instance) {
    if constexpr (needs_expansion<Instance>()) {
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
        if constexpr (each.of.length == unsized) {
          own.lengths.resize(own.tables.size(), count(boost::pfr::get<I>(instance)));
        }
      });
    }
  };
  for_each_instance(design, measure);
  return data;
}

template <class T>
std::shared_ptr<const partition> partition_of(const T& design) {
  if constexpr (needs_expansion<T>()) {
    return make_partition(describe<T>(), extents_of(design));
  } else {
    static const std::shared_ptr<const partition> of_type = make_partition(describe<T>());
    return of_type;
  }
}

}  // namespace psi::detail
