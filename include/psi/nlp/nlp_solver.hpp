#pragma once

/// The interface of a solver of nonlinear programmes.

#include <cstdint>
#include <span>
#include <string_view>

namespace psi::detail {

class programme;

/// The sizes, bounds and scales of a programme.
struct programme_shape {
  int variables, constraints, equalities;
  std::span<const double> lower, upper;
  std::span<const double> size;            ///< By variable: a move that counts as large.
  std::span<const double> gradient_scale;  ///< By variable: a derivative that counts as large.
  std::span<const double> curvature;       ///< By variable: a first guess at the curvature.
  bool is_noisy = false;
};

enum class nlp_status : std::uint8_t {
  solved,
  unfinished,  ///< Out of iterations.
  stalled,     ///< No step makes progress.
  infeasible,  ///< No step lowers the violation.
  no_interior,
  unbounded,
  undefined  ///< At the start.
};

/// A solver that serves one programme, and keeps what it likes between solves.
class nlp_solver {
 public:
  nlp_solver() = default;
  nlp_solver(const nlp_solver&) = delete;
  nlp_solver& operator=(const nlp_solver&) = delete;
  virtual ~nlp_solver() = default;

  /// Improves x and gives its multipliers, and leaves the programme evaluated and differentiated there.
  /// Unless `warm`, what was learnt in earlier solves no longer holds.
  virtual nlp_status solve(programme& of, std::span<double> x, std::span<double> multipliers,
                           double tolerance, bool warm) = 0;

  /// What an outside solver said if it gave up in the last solve.
  virtual std::string_view failure() const { return {}; }
};

}  // namespace psi::detail
