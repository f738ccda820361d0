#pragma once

/// A component's state equation as a discipline.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/pfr/core.hpp>

#include <psi/autodiff/difference.hpp>
#include <psi/dsl/body.hpp>
#include <psi/linalg/sparse_tangent.hpp>
#include <psi/problem/discipline.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

/// The residual of T's state equation and its derivatives by the variables: exact if it is generic, else by
/// differences.
template <class T>
class typed_discipline : public discipline {
 public:
  typed_discipline(const T& component, std::span<const double> start)
      : discipline(&component, variables, start) {
    if constexpr (equation::generic) {
      states_.resize(start.size());
      results_.resize(start.size());
    } else {
      for (std::vector<double>& each : samples_) each.resize(start.size());
    }
  }

 protected:
  using equation = state_equation_of<T>;
  static constexpr int variables = equation::from.variables;

  /// Calls `callable` with the signature's arguments, the variables made by variable(k), and then the rest.
  template <class Callable, class Variable, class... Rest>
  decltype(auto) call(const Callable& callable, Variable variable, Rest... rest) const {
    const auto argument = [&]<int K>() -> decltype(auto) {
      constexpr source from = equation::from.arguments[K];
      if constexpr (from.parameter != none) {
        return (boost::pfr::get<from.parameter>(*static_cast<const T*>(owner)).value);
      } else {
        return variable(from.partial);
      }
    };
    return [&]<int... K>(std::integer_sequence<int, K...>) -> decltype(auto) {
      return callable(argument.template operator()<K>()..., rest...);
    }(typename equation::positions{});
  }

  /// The outputs are poisoned first, so one that the user's code forgets shows.
  template <class Number, class Variable>
  void call_residual(Variable variable, std::span<const Number> u, std::span<Number> e) const {
    std::fill(e.begin(), e.end(), std::numeric_limits<double>::quiet_NaN());
    call(equation::declared().residual, variable, u, e);
  }

  void evaluate_residual(std::span<const double> v, std::span<const double> u, std::span<double> e) override {
    call_residual<double>([&](int k) { return v[k]; }, u, e);
  }

  bool design_derivatives(std::span<const double> v, std::span<const double> u,
                          [[maybe_unused]] std::span<const double> e, std::span<double> columns) override {
    if constexpr (equation::generic) {
      std::copy(u.begin(), u.end(), states_.begin());
      call_residual<dual>([&](int k) { return dual::input(v[k], k); }, states_, results_);
      for (std::size_t i = 0; i < u.size(); ++i) {
        for (int k = 0; k < variables; ++k) columns[k * u.size() + i] = results_[i].partials[k];
      }
    } else {
      for (int k = 0; k < variables; ++k) difference(v, u, e, k, columns.subspan(k * u.size(), u.size()));
    }
    return is_finite(columns);
  }

 private:
  using dual = autodiff::dual<variables>;

  void difference(std::span<const double> v, std::span<const double> u, std::span<const double> e, int k,
                  std::span<double> column) {
    const stencil points = make_stencil(v[k], rooms[k].size, rooms[k].lower, rooms[k].upper);
    if (!points.usable()) return std::fill(column.begin(), column.end(), 0);
    call_residual<double>([&](int i) { return i == k ? points.first : v[i]; }, u, samples_[0]);
    call_residual<double>([&](int i) { return i == k ? points.second : v[i]; }, u, samples_[1]);
    const double first = points.derivative(0, 1, 0);
    const double second = points.derivative(0, 0, 1);
    for (std::size_t i = 0; i < u.size(); ++i) {
      column[i] = first * (samples_[0][i] - e[i]) + second * (samples_[1][i] - e[i]);
    }
  }

  std::vector<dual> states_, results_;
  std::array<std::vector<double>, 2> samples_;
};

/// An analysis code that factors its own tangent.
template <class T>
class outside_discipline final : public typed_discipline<T> {
 public:
  outside_discipline(const T& component, std::span<const double> start, const std::string& /*name*/)
      : typed_discipline<T>(component, start) {}

 private:
  using equation = state_equation_of<T>;

  bool factor(std::span<const double> v, std::span<const double> u) override {
    solver_.emplace(this->call(equation::declared().tangent, [&](int k) { return v[k]; }, u));
    return true;
  }

  bool solve(std::span<double> sides) override {
    for (const std::size_t n = this->state().size(); !sides.empty(); sides = sides.subspan(n)) {
      std::span<double> x = sides.first(n);
      if constexpr (std::is_void_v<decltype((*solver_)(x))>) {
        (*solver_)(x);
      } else if (!static_cast<bool>((*solver_)(x))) {
        return false;
      }
    }
    return true;
  }

  std::optional<tangent_solver<equation::from, typename equation::parts>> solver_;
};

/// A generic residual, whose tangent comes from duals, a few colours at a time.
template <class T>
class differentiated_discipline final : public typed_discipline<T> {
 public:
  differentiated_discipline(const T& component, std::span<const double> start, const std::string& name)
      : typed_discipline<T>(component, start),
        name_(name),
        tangent_(count(start), checked_pattern(count(start))),
        factors_(make_factors(tangent_.columns())),
        states_(start.size()),
        results_(start.size()) {}

 private:
  using equation = state_equation_of<T>;
  static constexpr int width = 3;  // The last partial checks the pattern.
  using dual = autodiff::dual<width + 1>;

  std::vector<std::pair<int, int>> checked_pattern(int n) const {
    std::vector<std::pair<int, int>> pattern = equation::declared().tangent.pattern(n);
    for (const auto& [row, column] : pattern) {
      if (std::min(row, column) >= 0 && std::max(row, column) < n) continue;
      refuse("the pattern of ", name_, " has the entry (", row, ", ", column, "), but the state's size is ",
             n);
    }
    return pattern;
  }

  static double probe(int i) { return 1 + std::sin(1e3 * i); }

  bool factor(std::span<const double> v, std::span<const double> u) override {
    for (int first = 0; first < std::max(1, tangent_.colours()); first += width) {
      for (int i = 0; i < count(u); ++i) {
        const int seed = tangent_.colour(i) - first;
        states_[i] = dual::input(u[i], seed < width ? seed : -1);
        if (checks_left_ > 0) states_[i].partials[width] = probe(i);
      }
      this->template call_residual<dual>([&](int k) { return dual(v[k]); }, states_, results_);
      tangent_.fill({first, first + width},
                    [&](int row, int colour) { return results_[row].partials[colour - first]; });
    }
    if (checks_left_-- > 0) check_pattern();
    return factors_->factor(tangent_.values());
  }

  /// An entry that the pattern lacks would give wrong sensitivities, and so a false optimum.
  void check_pattern() {
    for (dual& each : results_) each.value = 0;
    tangent_.for_each_entry([&](int row, int column, double derivative) {
      results_[row].partials[width] -= derivative * probe(column);
      results_[row].value += std::abs(derivative);
    });
    for (int row = 0; row < count(results_); ++row) {
      if (std::abs(results_[row].partials[width]) > 1e-8 * results_[row].value) {
        refuse("row ", row, " of ", name_, " depends on a state that its pattern does not list");
      }
    }
  }

  bool solve(std::span<double> x) override {
    factors_->solve(x);
    return true;
  }

  std::string name_;
  // Dependent on T, so that only a program with such a state instantiates make_factors.
  std::conditional_t<std::is_class_v<T>, sparse_tangent, void> tangent_;
  std::unique_ptr<sparse_factors> factors_;
  std::vector<dual> states_, results_;
  int checks_left_ = 5;
};

template <class T>
using discipline_for = std::conditional_t<has_pattern<typename state_equation_of<T>::parts>,
                                          differentiated_discipline<T>, outside_discipline<T>>;

}  // namespace psi::detail
