#include "models/hock_schittkowski.hpp"
#include "support/catalogue.hpp"

const std::vector<support::entry>& support::hock_schittkowski_problems() {
  static const std::vector<entry> all = [] {
    std::vector<entry> made;
    hock_schittkowski::for_each([&]<class Problem>(const Problem& each) {
      made.push_back(make_entry(psi::detail::type_name<Problem>, each, {Problem::optimum, {}, {}}));
    });
    return made;
  }();
  return all;
}
