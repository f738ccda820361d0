#pragma once

/// The choice of the solver of subproblems, for all of a method's or for one component's.

#include <array>
#include <memory>

#include <psi/nlp/external/nlp.hpp>

namespace psi {

/// The solver of a method's subproblems: the library's SQP, or the one whose options it is made from.
class subproblem_solver {
 public:
  using settings = std::array<int, 4>;

  constexpr subproblem_solver() = default;

  template <class Options>
    requires requires(const Options& options) { Options::unpacked(options.packed()); }
  constexpr subproblem_solver(const Options& options)  // NOLINT(google-explicit-constructor)
      : settings_(options.packed()), make_([](const settings& packed, const detail::programme_shape& shape) {
          return make_solver(Options::unpacked(packed), shape);
        }) {}

  /// Not part of the public interface. Null for the SQP, which all subproblems share.
  std::unique_ptr<detail::nlp_solver> make(const detail::programme_shape& shape) const {
    return make_ == nullptr ? nullptr : make_(settings_, shape);
  }

 private:
  settings settings_{};
  std::unique_ptr<detail::nlp_solver> (*make_)(const settings&, const detail::programme_shape&) = nullptr;
};

/// The library's own SQP, for a component that keeps it whatever the method's `solver` is.
struct sqp {};

/// Not part of the public interface.
inline std::unique_ptr<detail::nlp_solver> make_solver(const sqp& /*options*/,
                                                       const detail::programme_shape& /*shape*/) {
  return nullptr;
}

template <solver Solver>
std::unique_ptr<detail::nlp_solver> make_solver(const Solver& options, const detail::programme_shape& shape) {
  return detail::make_outside_solver<nlp>([options](nlp& problem) { options.solve(problem); }, shape);
}

}  // namespace psi
