#pragma once

/// The choice of the solver of subproblems, for all of a method's or for one component's.

#include <array>
#include <concepts>
#include <memory>

#include <psi/nlp/external/nlp.hpp>
#include <psi/options/interior_point.hpp>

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

  template <std::same_as<interior_point> Options>
  constexpr subproblem_solver(const Options& /*options*/)  // NOLINT(google-explicit-constructor)
      : sparse_(detail::sparse_solver_of<Options>()) {}

  // The rest is not part of the public interface.

  bool is_default() const { return make_ == nullptr && sparse_ == nullptr; }
  detail::sparse_solver_maker sparse() const { return sparse_; }

  /// Null for the SQP, which all subproblems share.
  std::unique_ptr<detail::nlp_solver> make(const detail::programme_shape& shape) const {
    return make_ == nullptr ? nullptr : make_(settings_, shape);
  }

 private:
  settings settings_{};
  detail::sparse_solver_maker sparse_ = nullptr;
  std::unique_ptr<detail::nlp_solver> (*make_)(const settings&, const detail::programme_shape&) = nullptr;
};

/// The library's own SQP, for a component that keeps it whatever the method's `solver` is.
struct sqp {};

/// Not part of the public interface.
template <class Options>
  requires std::same_as<Options, sqp> || std::same_as<Options, interior_point>
std::unique_ptr<detail::nlp_solver> make_solver(const Options& /*options*/,
                                                const detail::programme_shape& /*shape*/) {
  return nullptr;
}

template <solver Solver>
std::unique_ptr<detail::nlp_solver> make_solver(const Solver& options, const detail::programme_shape& shape) {
  return detail::make_outside_solver<nlp>([options](nlp& problem) { options.solve(problem); }, shape);
}

}  // namespace psi
