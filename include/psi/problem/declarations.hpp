#pragma once

/// How a design tells the builder of a problem what it holds.

#include <concepts>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/autodiff/taped.hpp>
#include <psi/problem/problem.hpp>

namespace psi::detail {

/// A body with a std::vector of variables. Argument k, not counting parameters, is the inputs from starts[k]
/// to starts[k + 1].
struct vector_body {
  template <class Number>
  using call = void (*)(const void* owner, const int* starts, const Number* inputs,
                        std::vector<Number>& results);

  call<autodiff::taped> taped = nullptr;
  call<double> plain = nullptr, jacobian = nullptr;

  bool exists() const { return taped != nullptr || plain != nullptr; }
};

/// Inputs at which a function on a tape took a branch that reads other variables than its pattern has. The
/// solve then starts again, with a pattern that covers them.
struct branch_point : std::runtime_error {
  int function;  ///< Of the partition.
  std::vector<double> inputs;

  branch_point(const std::string& message, int its_function, std::vector<double> its_inputs)
      : std::runtime_error(message), function(its_function), inputs(std::move(its_inputs)) {}
};

/// How one declared function is evaluated.
struct function_kernel_entry {
  kernel call = nullptr;  ///< Null if the component's kernel covers it.
  int values = 0;
  bool exact = false;
  kernel with_partials = nullptr;  ///< If `call` gives only values.
  bool of_state = false;
  void (*record)(problem&, problem::block&) = nullptr;  ///< For a black box.
  vector_body of_vectors{};                             ///< In place of the kernels.
  black_box_options options{};
  int calls_at_once = none;  ///< If its type says.
};

/// Takes the instances in the partition's order: for each, its parameters, variables and state, then
/// finish_instance.
class declarations {
 public:
  virtual void check_parameter(std::string_view name, double value) const = 0;
  virtual void add_variable(double lower, double upper, double value, double scale) = 0;

  /// Of the next variable.
  virtual void check_choice(std::span<const double> values) const = 0;

  /// Returns the state's path.
  virtual std::string check_state(std::string_view name, std::span<const double> start) const = 0;
  virtual void add_state(std::shared_ptr<discipline> state) = 0;

  /// `whole` evaluates the functions that have no kernel of their own.
  virtual void finish_instance(const void* owner, kernel whole,
                               std::span<const function_kernel_entry> functions) = 0;

 protected:
  ~declarations() = default;
};

/// How a problem is set up on several ranks.
struct sharing {
  executor* ranks = nullptr;
  std::shared_ptr<const division> (*divide)(const problem&, executor&) = nullptr;
  std::function<problem()> complete{};  ///< Empty if every rank needs all the blocks.
};

/// An entry point, defined in builder.hpp.
template <std::same_as<partition> Partition>
problem build_problem(std::shared_ptr<const Partition> names, bool many,
                      std::vector<problem::delegation> delegations, std::span<const branch_point> branches,
                      const sharing& among, const std::function<void(declarations&)>& declare);

}  // namespace psi::detail
