#pragma once

/// Starts for a multistart, and the distinct optima that they lead to.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <random>
#include <span>
#include <vector>

#include <psi/problem/undivided/merged_variables.hpp>

namespace psi::detail {

/// A Latin hypercube (McKay, Beckman and Conover 1979) over the sets of linked copies. Outputs of responses
/// keep their starts. It uses no distribution of the standard library, as those differ between libraries.
class start_sampler {
 public:
  start_sampler(const problem& p, int starts, std::uint64_t seed)
      : p_(p), merged_(p, memory_), first_(merged_.size()), width_(first_), shares_(merged_.size()) {
    std::vector<double> given;
    for (const problem::variable& each : p.variables) given.push_back(each.start);
    merged_.read(given, first_);
    std::vector<double> scale(first_.size());
    for (const int i : indices(given))
      scale[merged_.column[i]] = std::max(scale[merged_.column[i]], p.variables[i].scale);
    std::mt19937_64 engine(seed);
    for (const int k : indices(first_)) {
      const double reach = sizes_without_bounds * (scale[k] > 0     ? scale[k]
                                                   : first_[k] != 0 ? std::abs(first_[k])
                                                                    : 1);
      const double upper = std::isfinite(merged_.upper[k]) ? merged_.upper[k] : first_[k] + reach;
      first_[k] = std::isfinite(merged_.lower[k]) ? merged_.lower[k] : first_[k] - reach;
      width_[k] = upper - first_[k];
      for (const int start : range{0, starts}) {
        shares_[k].push_back((start + static_cast<double>(engine() >> 11) * 0x1p-53) / starts);
        std::swap(shares_[k].back(), shares_[k][engine() % (start + 1)]);
      }
    }
    for (const problem::row& row : p.rows) {
      if (row.kind == row_kind::response) shares_[merged_.column[p.output_of(row)]].clear();
    }
  }

  std::vector<variable_result> operator[](int start) const {
    std::vector<variable_result> found(p_.variables.size());
    for (const int i : indices(found)) {
      const int k = merged_.column[i];
      found[i].value = shares_[k].empty() ? p_.variables[i].start : first_[k] + shares_[k][start] * width_[k];
    }
    return found;
  }

  /// The numbers by which optima are compared: the objective and its noise, then the variables . NaN stands
  /// for one that is not determined.
  static std::vector<double> mark_of(const outcome& optimum) {
    std::vector<double> mark{optimum.objective, optimum.objective_noise};
    for (const variable_result& x : optimum.variables)
      mark.push_back(x.error == infinity ? std::nan("") : x.value);
    return mark;
  }

  int length_of_mark() const { return 2 + count(p_.variables); }

  bool are_alike(std::span<const double> a, std::span<const double> b) const {
    const double noise = a[1] + b[1];
    bool is_determined = true;
    for (const int i : indices(p_.variables)) {
      const double size = std::min(
          width_[merged_.column[i]],
          std::max({std::abs(a[2 + i]), std::abs(b[2 + i]), least_share * width_[merged_.column[i]]}));
      const double distance = std::abs(a[2 + i] - b[2 + i]);
      is_determined = is_determined && !std::isnan(distance);
      if (!shares_[merged_.column[i]].empty() && distance > (noise > 0 ? alike_in_noise : alike) * size)
        return false;
    }
    return is_determined ||
           std::abs(a[0] - b[0]) <= noise + alike * alike * std::max({std::abs(a[0]), std::abs(b[0]), alike});
  }

 private:
  static constexpr double sizes_without_bounds = 2;  ///< To either side of the start.

  /// The square root of the usual tolerance, which is how far a flat optimum can be off.
  static constexpr double alike = 1e-3, alike_in_noise = 0.1, least_share = 0.01;

  const problem& p_;

  workspace memory_;
  merged_variables merged_;
  std::vector<double> first_, width_;        // by column
  std::vector<std::vector<double>> shares_;  // by column, then by start
};

}  // namespace psi::detail
