#pragma once

/// The search for a nearby point that meets all constraints, by the SQP without the objective.
///
/// An interior method shortens its whole step at the first boundary. With equalities that are far from met,
/// it can thus jam against one for good (Wächter and Biegler 2000), where an active-set step slides along it.

#include <algorithm>
#include <span>

#include <psi/nlp/sqp/sqp.hpp>

namespace psi::detail {

class restoration final : public programme {
 public:
  explicit restoration(programme& whole) : whole_(whole) {}

  /// Moves x there, or returns false.
  [[gnu::cold]] bool operator()(std::span<double> x) {
    workspace arrays;
    sqp_solver solver(shape().variables, shape().constraints, arrays);
    sqp_memory memory(shape().variables, shape().constraints, arrays);
    std::ranges::copy(x, memory.x.begin());
    // A solve keeps the scales of its start, which may be far behind by its end.
    constexpr int solves = 3;
    constexpr double tolerance = 1e-6;  // FAIPA takes over from there.
    for (int k = 0; k < solves; ++k) {
      if (solver.solve(*this, memory, tolerance) != nlp_status::solved) continue;
      std::ranges::copy(memory.x, x.begin());
      return true;
    }
    return false;
  }

  programme_shape shape() const override { return whole_.shape(); }

  bool evaluate(const double* x, double& f, double* constraints) override {
    const bool defined = whole_.evaluate(x, f, constraints);
    f = 0;
    return defined;
  }

  bool differentiate(double* gradient, matrix_view normals) override {
    const bool defined = whole_.differentiate(gradient, normals);
    std::fill_n(gradient, normals.rows, 0);
    return defined;
  }

 private:
  programme& whole_;
};

}  // namespace psi::detail
