#pragma once

/// A sparse problem for Ipopt, as sums of small terms. It gets exact first derivatives, and a Hessian from
/// differences of those. So that neither way of writing a model is favoured, the time in these callbacks is
/// not counted.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <IpStdCInterface.h>

#include <psi/autodiff/math.hpp>

class ipopt_peer {
 public:
  static constexpr int objective = -1;

  struct answer {
    bool solved;
    double objective, seconds;
    std::vector<double> x;
  };

  int add_variable(double lower, double upper, double start) {
    lower_.push_back(std::max(lower, -1e20));
    upper_.push_back(std::min(upper, 1e20));
    start_.push_back(start);
    return static_cast<int>(start_.size()) - 1;
  }

  int add_row(bool equality) {
    row_lower_.push_back(equality ? 0 : -1e20);
    return static_cast<int>(row_lower_.size()) - 1;
  }

  /// Adds body(variables...) to a row. A variable may come twice.
  template <class Body, class... Variables>
  void add_term(int row, Body body, Variables... variables) {
    using dual = psi::detail::autodiff::dual<sizeof...(Variables)>;
    add_term_with_slope(row, {variables...}, [body](const double* x, double* slope) {
      const dual value = [&]<int... K>(std::integer_sequence<int, K...>) {
        return body(dual::input(x[K], K)...);
      }(std::make_integer_sequence<int, sizeof...(Variables)>{});
      std::copy(value.partials.begin(), value.partials.end(), slope);
      return value.value;
    });
  }

  void add_term_with_slope(int row, std::vector<int> variables,
                           std::function<double(const double*, double*)> body) {
    term added{row, std::move(variables), std::move(body)};
    for (const int i : added.variables) {
      if (row != objective) added.in_jacobian.push_back(place(jacobian_, row, i));
      for (const int k : added.variables) added.in_hessian.push_back(i >= k ? place(hessian_, i, k) : -1);
    }
    terms_.push_back(std::move(added));
  }

  answer solve(double tolerance, bool with_hessian) {
    const auto began = clock::now();
    excluded_ = {};
    const auto size = [](const auto& of) { return static_cast<int>(of.size()); };
    std::vector<double> row_upper(row_lower_.size(), 0);
    IpoptProblem problem = CreateIpoptProblem(
        size(start_), lower_.data(), upper_.data(), size(row_lower_), row_lower_.data(), row_upper.data(),
        size(jacobian_), size(hessian_), 0,
        [](int, double* x, Bool, double* f, void* self) -> Bool { return of(self).sum(x, true, f, 1); },
        [](int, double* x, Bool, int m, double* g, void* self) -> Bool {
          return of(self).sum(x, false, g, m);
        },
        [](int n, double* x, Bool, double* slope, void* self) -> Bool {
          return of(self).slopes(x, true, slope, n);
        },
        [](int, double* x, Bool, int, int entries, int* rows, int* columns, double* values,
           void* self) -> Bool {
          return values == nullptr ? list(of(self).jacobian_, rows, columns)
                                   : of(self).slopes(x, false, values, entries);
        },
        [](int, double* x, Bool, double factor, int, double* multipliers, Bool, int, int* rows, int* columns,
           double* values, void* self) -> Bool {
          return values == nullptr ? list(of(self).hessian_, rows, columns)
                                   : of(self).curvatures(x, factor, multipliers, values);
        });
    const auto set = [&](std::string option, std::string value) {
      AddIpoptStrOption(problem, option.data(), value.data());
    };
    set("sb", "yes");
    set("mu_strategy", "adaptive");
    if (!with_hessian) set("hessian_approximation", "limited-memory");
    AddIpoptIntOption(problem, std::string("print_level").data(), 0);
    AddIpoptNumOption(problem, std::string("tol").data(), tolerance);
    answer found{false, 0, 0, start_};
    const auto status =
        IpoptSolve(problem, found.x.data(), nullptr, &found.objective, nullptr, nullptr, nullptr, this);
    FreeIpoptProblem(problem);
    found.solved = status == Solve_Succeeded || status == Solved_To_Acceptable_Level;
    found.seconds = std::chrono::duration<double>(clock::now() - began - excluded_).count();
    return found;
  }

 private:
  using clock = std::chrono::steady_clock;
  using pattern = std::map<std::pair<int, int>, int>;

  struct term {
    int row;
    std::vector<int> variables;
    std::function<double(const double*, double*)> body;
    std::vector<int> in_jacobian{}, in_hessian{};
  };

  static ipopt_peer& of(void* self) { return *static_cast<ipopt_peer*>(self); }

  static int place(pattern& in, int row, int column) {
    return in.try_emplace({row, column}, in.size()).first->second;
  }

  static int list(const pattern& entries, int* rows, int* columns) {
    for (const auto& [at, k] : entries) std::tie(rows[k], columns[k]) = at;
    return 1;
  }

  /// Clears the outputs, and calls visit(term, its variables' values) for each term.
  template <class Visit>
  int for_each_term(const double* x, double* outputs, int size, Visit visit) {
    const auto began = clock::now();
    std::fill_n(outputs, size, 0);
    std::vector<double> own;
    for (const term& each : terms_) {
      own.clear();
      for (const int i : each.variables) own.push_back(x[i]);
      slope_.resize(own.size());
      visit(each, own);
    }
    excluded_ += clock::now() - began;
    return std::all_of(outputs, outputs + size, [](double each) { return std::isfinite(each); }) ? 1 : 0;
  }

  int sum(const double* x, bool of_objective, double* values, int size) {
    return for_each_term(x, values, size, [&](const term& each, const std::vector<double>& own) {
      if ((each.row == objective) == of_objective)
        values[std::max(each.row, 0)] += each.body(own.data(), slope_.data());
    });
  }

  int slopes(const double* x, bool of_objective, double* values, int size) {
    return for_each_term(x, values, size, [&](const term& each, const std::vector<double>& own) {
      if ((each.row == objective) != of_objective) return;
      each.body(own.data(), slope_.data());
      for (std::size_t k = 0; k < own.size(); ++k)
        values[(of_objective ? each.variables : each.in_jacobian)[k]] += slope_[k];
    });
  }

  int curvatures(const double* x, double factor, const double* multipliers, double* values) {
    constexpr double step = 1e-7;
    std::vector<double> behind;
    return for_each_term(
        x, values, static_cast<int>(hessian_.size()), [&](const term& each, std::vector<double>& own) {
          const double weight = (each.row == objective ? factor : multipliers[each.row]) / (2 * step);
          behind.resize(own.size());
          for (std::size_t i = 0; i < own.size(); ++i) {
            const double centre = std::exchange(own[i], own[i] - step);
            each.body(own.data(), behind.data());
            own[i] = centre + step;
            each.body(own.data(), slope_.data());
            own[i] = centre;
            for (std::size_t k = 0; k < own.size(); ++k) {
              if (const int at = each.in_hessian[i * own.size() + k]; at >= 0)
                values[at] += weight * (slope_[k] - behind[k]);
            }
          }
        });
  }

  std::vector<double> lower_, upper_, start_, row_lower_, slope_;
  std::vector<term> terms_;
  pattern jacobian_, hessian_;
  clock::duration excluded_{};
};
