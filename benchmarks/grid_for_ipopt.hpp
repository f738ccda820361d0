#pragma once

/// The optimal power flow of models/grid.hpp for Ipopt, with first and second derivatives derived by hand.
/// Linked copies are one variable, a bus's load is part of its balances, and an angle's limits are one row.

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include <IpStdCInterface.h>

#include "models/grid.hpp"

class grid_for_ipopt {
 public:
  bool solved = false;
  int iterations = 0;
  double objective = 0;

  grid_for_ipopt(const grid::Grid& of, double tolerance) : grid_(of), buses_(size(of.bus)) {
    for (const grid::Bus& each : of.bus) {
      add_variables({each.v, each.angle});
      add_rows(2, 0, 0);
    }
    for (const grid::Generator& each : of.gen) add_variables({each.p, each.q});
    for (const grid::Branch& each : of.line) {
      const grid::Circuit& line = each.circuit.value;
      for (const double flow : line.flows(each.vf.value, 0.0, each.vt.value, 0.0))
        add_variables({{-line.rating, line.rating, flow}});
      add_rows(4, 0, 0);
      add_rows(2, -psi::inf, line.rating * line.rating);
      add_rows(1, line.least_angle, line.most_angle);
    }
    solve(tolerance);
  }

 private:
  static constexpr int rows_per_branch = 7;

  /// A flow is own_f vf^2 + own_t vt^2 + vf vt (c cos d + s sin d), for d = af - at - shift.
  struct flow {
    double own_f, own_t, wave, wave_derivative;

    flow(const grid::Circuit& line, int k, double d) {
      const double own = k % 2 == 0 ? line.g : -line.s - line.charging / 2;
      const double c = (k % 2 == 0 ? -line.g : line.s) / line.ratio;
      const double s = (k % 2 == 0 ? line.s : line.g) * (k < 2 ? -1 : 1) / line.ratio;
      own_f = k < 2 ? own / (line.ratio * line.ratio) : 0;
      own_t = k < 2 ? 0 : own;
      wave = c * std::cos(d) + s * std::sin(d);
      wave_derivative = s * std::cos(d) - c * std::sin(d);
    }
  };

  static int size(const auto& of) { return static_cast<int>(of.size()); }
  int generator(int k) const { return 2 * (buses_ + k); }
  int flows(int k) const { return generator(size(grid_.gen)) + 4 * k; }
  int row_of(int k) const { return 2 * buses_ + rows_per_branch * k; }

  void add_variables(std::initializer_list<psi::extvar> all) {
    for (const psi::extvar& each : all) {
      lower_.push_back(each.lower);
      upper_.push_back(each.upper);
      x_.push_back(std::clamp(each.value, each.lower, each.upper));
    }
  }

  void add_rows(int rows, double lower, double upper) {
    row_lower_.insert(row_lower_.end(), rows, lower);
    row_upper_.insert(row_upper_.end(), rows, upper);
  }

  void constraints(const double* x, double* g) const {
    for (int i = 0; const grid::Bus& bus : grid_.bus) {
      g[i] = bus.pd.value + bus.gs.value * x[i] * x[i];
      g[i + 1] = bus.qd.value - bus.bs.value * x[i] * x[i];
      i += 2;
    }
    for (int k = 0; k < 2 * size(grid_.gen); ++k) g[2 * grid_.site[k / 2] + k % 2] -= x[generator(0) + k];
    for (int k = 0; k < size(grid_.line); ++k) {
      const int f = 2 * grid_.from[k];
      const int t = 2 * grid_.to[k];
      const double* const own = x + flows(k);
      const std::array found = grid_.line[k].circuit.value.flows(x[f], x[f + 1], x[t], x[t + 1]);
      for (int n = 0; n < 4; ++n) {
        g[row_of(k) + n] = found[n] - own[n];
        g[(n < 2 ? f : t) + n % 2] += own[n];
      }
      g[row_of(k) + 4] = own[0] * own[0] + own[1] * own[1];
      g[row_of(k) + 5] = own[2] * own[2] + own[3] * own[3];
      g[row_of(k) + 6] = x[f + 1] - x[t + 1];
    }
  }

  template <class Entry>
  void jacobian(const double* x, Entry entry) const {
    for (int i = 0; const grid::Bus& bus : grid_.bus) {
      entry(i, i, 2 * bus.gs.value * x[i]);
      entry(i + 1, i, -2 * bus.bs.value * x[i]);
      i += 2;
    }
    for (int k = 0; k < 2 * size(grid_.gen); ++k) entry(2 * grid_.site[k / 2] + k % 2, generator(0) + k, -1);
    for (int k = 0; k < size(grid_.line); ++k) {
      const int f = 2 * grid_.from[k];
      const int t = 2 * grid_.to[k];
      const grid::Circuit& line = grid_.line[k].circuit.value;
      for (int n = 0; n < 4; ++n) {
        const flow its(line, n, x[f + 1] - x[t + 1] - line.shift);
        const int row = row_of(k) + n;
        entry(row, f, 2 * its.own_f * x[f] + x[t] * its.wave);
        entry(row, t, 2 * its.own_t * x[t] + x[f] * its.wave);
        entry(row, f + 1, x[f] * x[t] * its.wave_derivative);
        entry(row, t + 1, -x[f] * x[t] * its.wave_derivative);
        entry(row, flows(k) + n, -1);
        entry((n < 2 ? f : t) + n % 2, flows(k) + n, 1);
        entry(row_of(k) + 4 + n / 2, flows(k) + n, 2 * x[flows(k) + n]);
      }
      entry(row_of(k) + 6, f + 1, 1);
      entry(row_of(k) + 6, t + 1, -1);
    }
  }

  template <class Entry>
  void hessian(const double* x, double factor, const double* y, Entry lower_entry) const {
    const auto entry = [&](int i, int k, double value) {
      lower_entry(std::max(i, k), std::min(i, k), value);
    };
    for (int i = 0; const grid::Bus& bus : grid_.bus) {
      entry(i, i, 2 * (y[i] * bus.gs.value - y[i + 1] * bus.bs.value));
      i += 2;
    }
    for (int k = 0; k < size(grid_.gen); ++k)
      entry(generator(k), generator(k), 2 * factor * grid_.gen[k].c2.value);
    for (int k = 0; k < size(grid_.line); ++k) {
      const int f = 2 * grid_.from[k];
      const int t = 2 * grid_.to[k];
      const grid::Circuit& line = grid_.line[k].circuit.value;
      std::array<double, 4> sum{};
      for (int n = 0; n < 4; ++n) {
        const flow its(line, n, x[f + 1] - x[t + 1] - line.shift);
        const double weight = y[row_of(k) + n];
        sum = {sum[0] + weight * its.own_f, sum[1] + weight * its.own_t, sum[2] + weight * its.wave,
               sum[3] + weight * its.wave_derivative};
        entry(flows(k) + n, flows(k) + n, 2 * y[row_of(k) + 4 + n / 2]);
      }
      const auto [own_f, own_t, wave, derivative] = sum;
      entry(f, f, 2 * own_f);
      entry(t, t, 2 * own_t);
      entry(f, t, wave);
      for (const auto& [angle, sign] : {std::pair(f + 1, 1), std::pair(t + 1, -1)}) {
        entry(angle, f, sign * x[t] * derivative);
        entry(angle, t, sign * x[f] * derivative);
        entry(angle, angle, -x[f] * x[t] * wave);
      }
      entry(f + 1, t + 1, x[f] * x[t] * wave);
    }
  }

  static grid_for_ipopt& of(void* self) { return *static_cast<grid_for_ipopt*>(self); }

  /// Ipopt asks for the places or for the values.
  static auto writer(int* rows, int* columns, double* values) {  // NOLINT(readability-non-const-parameter)
    return [=](int row, int column, double value) mutable {
      if (values != nullptr) *values++ = value;
      if (values == nullptr) *rows++ = row, *columns++ = column;
    };
  }

  void solve(double tolerance) {
    std::array<int, 2> entries{};
    zeros_.resize(row_lower_.size());
    jacobian(x_.data(), [&](int, int, double) { ++entries[0]; });
    hessian(x_.data(), 1, zeros_.data(), [&](int, int, double) { ++entries[1]; });
    IpoptProblem problem = CreateIpoptProblem(
        size(x_), lower_.data(), upper_.data(), size(row_lower_), row_lower_.data(), row_upper_.data(),
        entries[0], entries[1], 0,
        [](int, double* x, Bool, double* f, void* self) -> Bool {
          *f = 0;
          for (int k = 0; const grid::Generator& each : of(self).grid_.gen) {
            const double p = x[of(self).generator(k++)];
            *f += (each.c2.value * p + each.c1.value) * p + each.c0.value;
          }
          return 1;
        },
        [](int, double* x, Bool, int, double* g, void* self) -> Bool {
          return of(self).constraints(x, g), 1;
        },
        [](int n, double* x, Bool, double* gradient, void* self) -> Bool {
          std::fill_n(gradient, n, 0);
          for (int k = 0; const grid::Generator& each : of(self).grid_.gen) {
            const int i = of(self).generator(k++);
            gradient[i] = 2 * each.c2.value * x[i] + each.c1.value;
          }
          return 1;
        },
        [](int, double* x, Bool, int, int, int* rows, int* columns, double* values, void* self) -> Bool {
          return of(self).jacobian(values != nullptr ? x : of(self).x_.data(), writer(rows, columns, values)),
                 1;
        },
        [](int, double* x, Bool, double factor, int, double* y, Bool, int, int* rows, int* columns,
           double* values, void* self) -> Bool {
          of(self).hessian(values != nullptr ? x : of(self).x_.data(), factor,
                           values != nullptr ? y : of(self).zeros_.data(), writer(rows, columns, values));
          return 1;
        });
    AddIpoptStrOption(problem, std::string("sb").data(), std::string("yes").data());
    AddIpoptStrOption(problem, std::string("linear_solver").data(), std::string("mumps").data());
    AddIpoptIntOption(problem, std::string("print_level").data(), 0);
    AddIpoptNumOption(problem, std::string("tol").data(), tolerance);
    SetIntermediateCallback(
        problem,
        [](int, int iteration, double, double, double, double, double, double, double, double, int,
           void* self) -> Bool { return of(self).iterations = iteration, 1; });
    solved = IpoptSolve(problem, x_.data(), nullptr, &objective, nullptr, nullptr, nullptr, this) ==
             Solve_Succeeded;
    FreeIpoptProblem(problem);
  }

  const grid::Grid& grid_;
  int buses_;
  std::vector<double> x_, lower_, upper_, row_lower_, row_upper_, zeros_;
};
