#pragma once

/// What every method works on: problem 2 of Tosserams et al. (2010), with a copy of each shared variable.
///
/// All functions are rows of one sparse table. A link is the equality row `first - second`, and a response
/// r = a(x) is the equality row `a(x) - r`.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <psi/execution/division.hpp>
#include <psi/execution/halo_exchange.hpp>
#include <psi/partition/hierarchy.hpp>
#include <psi/partition/partition.hpp>
#include <psi/problem/discipline.hpp>
#include <psi/problem/noise.hpp>
#include <psi/problem/recorder.hpp>
#include <psi/problem/summation.hpp>
#include <psi/support/disjoint_sets.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

enum class row_kind : std::uint8_t { objective, inequality, equality, response, link };

struct subproblem;
struct surroundings;
class subsystem_solver;

class nlp_solver;
class vector_function;
struct programme_shape;

/// Makes a solver that sees a subproblem as a sparse problem of its own.
using sparse_solver_maker = std::unique_ptr<subsystem_solver> (*)(const surroundings&, const subproblem&);

struct problem {
  struct variable {
    double start;
    double scale;  ///< 0 if the user gave none.
    int part;
    int origin : 30;  ///< In the partition's variables.
    bool ghost : 1 = false;
    bool hub : 1 = false;  ///< It has many links to other parts, and no other coupling but sums.
  };

  /// The variables of one subproblem.
  struct part {
    range variables;
    int instance;
  };

  /// The rows that one call evaluates.
  struct block {
    kernel call;
    const void* owner;
    bool exact;
    bool counted = true;    ///< As an evaluation: it runs the user's code.
    bool iterates = false;  ///< It has exact derivatives, but only to the tolerance of a costly inner solve.
    range inputs{};
    range rows{};
    int part = none;  ///< The part that holds all its inputs; none for a coupling block.
    /// The one that its rows depend on. Its first inputs are that one's variables.
    discipline* state = nullptr;
    kernel with_partials = nullptr;  ///< With a state or a user's Jacobian, `call` gives only the values.
    summation* sum = nullptr;
    block_noise* noise = nullptr;              ///< For a body on doubles, unless it is of a state or of sums.
    const vector_function* on_tape = nullptr;  ///< It has exact second derivatives, and rows of few entries.

    /// A black box, a program, a body without derivatives, or a function of a state.
    bool is_costly() const { return !exact || iterates || with_partials != nullptr; }

    /// Null unless it is a black box.
    const recorder* black_box() const {
      const auto* own = call == recorder::values_kernel ? static_cast<const recorder*>(owner) : nullptr;
      return own != nullptr && own->calls != nullptr ? own : nullptr;
    }

    bool couples() const { return part == none && (inputs.size() > 0 || is_shared_sum()); }

    /// Its terms are in several parts.
    bool is_shared_sum() const { return sum != nullptr && part == none && sum->terms() > 0; }
  };

  struct row {
    row_kind kind;
    int origin;   ///< In the partition's functions, or its links.
    int element;  ///< Which of a function's values; none if it has only one.
    range entries{};
    bool summed = false;   ///< Of a function of sums, in which many small moves add up.
    bool foreign = false;  ///< It counts on another rank.

    bool is_constraint() const { return kind != row_kind::objective; }
    bool is_equality() const { return kind != row_kind::objective && kind != row_kind::inequality; }
    double violation(double value) const {
      return is_equality() ? std::abs(value) : is_constraint() ? std::max(value, 0.0) : 0;
    }
    range arguments() const { return {entries.first, entries.last - (kind == row_kind::response ? 1 : 0)}; }
  };

  /// One partial derivative. The last entry of a response is its output.
  struct entry {
    int variable;
    int slot;  ///< The variable's position among the block's inputs.
  };

  /// An instance with a method of its own.
  struct delegation {
    int instance;
    const void* options;
    std::unique_ptr<subsystem_solver> (*nest)(const surroundings&, const subproblem&, const delegation&);
  };

  /// A component with a solver of its own.
  struct own_solver {
    int instance;
    std::unique_ptr<nlp_solver> (*make)(const programme_shape&);  ///< Null if it only may need `sparse`.
    sparse_solver_maker sparse = nullptr;
  };

  std::shared_ptr<const partition> names{};
  bool many = false;               ///< It has vectors of components.
  const problem* whole = nullptr;  ///< If this is one rank's subdomain.
  halo_exchange halo{};
  std::shared_ptr<const division> divided{};  ///< Among ranks.
  /// Set if it has all the variables, but only the blocks that this rank holds. It gives the rest too.
  std::function<problem()> complete{};
  /// Of the functions of sums that other ranks share, with the block of each.
  std::vector<std::pair<summation::total*, int>> shared_totals{};
  double sense = 1;                       ///< -1 if the user maximises. The rows are negated already.
  int root = 0;                           ///< The instance whose problem this is.
  std::vector<delegation> delegations{};  ///< By ascending instance.
  std::vector<variable> variables{};
  std::vector<double> lower{}, upper{};  ///< By variable.
  disjoint_sets linked{0};               ///< The variables that links make equal.
  std::vector<part> parts{};
  std::vector<block> blocks{};
  std::vector<int> inputs{};
  std::vector<row> rows{};
  std::vector<entry> entries{};
  std::vector<std::shared_ptr<discipline>> disciplines{};
  std::vector<std::shared_ptr<summation>> summations{};
  std::vector<std::shared_ptr<recorder>> recorders{};
  std::vector<std::shared_ptr<const vector_function>> vector_functions{};

  std::shared_ptr<const std::vector<own_solver>> solvers{};  ///< By ascending instance.

  std::shared_ptr<noise_table> noise{};  ///< Null if no block can have any.
  dispatcher* calls = nullptr;           ///< If it has black boxes.
  call_watch* watch = nullptr;           ///< Only the outermost problem has one.

  bool is_noisy() const { return noise != nullptr && noise->is_noisy; }

  const block& block_of(int row) const {
    return *std::partition_point(blocks.begin(), blocks.end(),
                                 [=](const block& each) { return each.rows.last <= row; });
  }

  const own_solver* solver_of(int instance) const {
    return solvers == nullptr ? nullptr : find_instance(*solvers, instance);
  }

  const problem& entire() const { return whole == nullptr ? *this : *whole; }
  bool is_ghost(int part) const { return variables[parts[part].variables.first].ghost; }
  int entire_part(int part) const {
    return whole == nullptr ? part : whole->variables[variables[parts[part].variables.first].origin].part;
  }

  range entries_of(const block& of) const {
    return {rows[of.rows.first].entries.first, rows[of.rows.last - 1].entries.last};
  }

  /// The variable that a response gives.
  int output_of(const row& response) const { return entries[response.entries.last - 1].variable; }

  bool has_costly_calls() const {
    return std::any_of(blocks.begin(), blocks.end(), [](const block& each) { return each.is_costly(); });
  }

  bool is_link(const block& of) const { return rows[of.rows.first].kind == row_kind::link; }

  /// The hub at which a link from another part ends, or none.
  int hub_between(int first, int second) const {
    if (variables[first].part == variables[second].part) return none;
    return variables[first].hub ? first : variables[second].hub ? second : none;
  }
  int hub_of(const block& of) const {
    return is_link(of) ? hub_between(inputs[of.inputs.first], inputs[of.inputs.first + 1]) : none;
  }

  int owner(int i) const { return divided->owners[variables[i].part]; }

  /// Whether this rank holds a function of these variables, or a link.
  bool holds(std::span<const int> its_inputs, bool is_a_link) const {
    const int rank = divided->ranks->rank();
    const int hub = is_a_link ? hub_between(its_inputs[0], its_inputs[1]) : none;
    return its_inputs.empty()
               ? rank == 0
               : std::ranges::any_of(its_inputs, [&](int i) { return i != hub && owner(i) == rank; });
  }

  void add_variable(double its_lower, double its_upper, variable rest) {
    lower.push_back(its_lower);
    upper.push_back(its_upper);
    variables.push_back(rest);
  }

  bool is_state_equation(const block& of) const {
    return of.state != nullptr && names->declared(names->functions[rows[of.rows.first].origin]).kind ==
                                      function_kind::state_equation;
  }

  /// The instance whose own function a block is. None for a system's function, and for a link.
  int component_of(const block& of) const {
    if (is_link(of) || rows[of.rows.first].origin == none) return none;
    const int instance = names->functions[rows[of.rows.first].origin].instance;
    return names->definition_of(instance).is_system ? none : instance;
  }

  /// Starts a block; its rows follow.
  block& add_block(kernel call, const void* owner, bool exact, std::span<const int> its_inputs) {
    block& added = blocks.emplace_back(block{call, owner, exact});
    added.inputs = {count(inputs), count(inputs) + count(its_inputs)};
    added.rows = {count(rows), count(rows)};
    inputs.insert(inputs.end(), its_inputs.begin(), its_inputs.end());
    return added;
  }

  /// Starts a row of the last block; its entries follow.
  void add_row(row_kind kind, int origin, int element) {
    rows.push_back({kind, origin, element, {count(entries), count(entries)}, blocks.back().sum != nullptr});
    ++blocks.back().rows.last;
  }

  void add_entry(int slot) {
    entries.push_back({inputs[blocks.back().inputs.first + slot], slot});
    ++rows.back().entries.last;
  }

  /// Puts a recorder in front of a block that has its rows. A template, so that it is compiled only where it
  /// is used.
  template <std::same_as<recorder> Recorder = recorder>
  Recorder& record(block& of) {
    const bool responds = !of.exact && rows[of.rows.first].kind == row_kind::response;
    const recorder::layout sizes{of.inputs.size() - (responds ? of.rows.size() : 0), of.inputs.size(),
                                 of.rows.size(), entries_of(of).size()};
    Recorder& added = *recorders.emplace_back(
        std::make_shared<Recorder>(of.rows.first, sizes, of.call, of.with_partials, of.owner, of.exact));
    of.call = Recorder::values_kernel;
    of.with_partials = added.has_jacobian() ? Recorder::jacobian_kernel : nullptr;
    of.owner = &added;
    return added;
  }

  /// Adds a block of another problem, with its rows, on the given variables of this one.
  block& copy_block(const problem& from, const block& original, std::span<const int> its_inputs) {
    block& copy = add_block(original.call, original.owner, original.exact, its_inputs);
    copy.counted = original.counted;
    copy.iterates = original.iterates;
    copy.state = original.state;
    copy.with_partials = original.with_partials;
    copy.sum = original.sum;
    copy.on_tape = original.on_tape;
    copy.noise = original.noise;
    noise = from.noise;
    calls = from.calls;
    for (const int j : original.rows) {
      add_row(from.rows[j].kind, from.rows[j].origin, from.rows[j].element);
      for (const int e : from.rows[j].entries) add_entry(from.entries[e].slot);
    }
    return copy;
  }

  /// Null for the root, and for an instance without a method of its own.
  const delegation* delegation_of(int instance) const {
    return instance == root ? nullptr : find_instance(delegations, instance);
  }

  /// Gives each variable its part and its copies, and tells local blocks from coupling ones.
  void divide() {
    find_parts();
    linked = disjoint_sets(count(variables));
    for (const block& each : blocks) {
      if (is_link(each)) linked.join(inputs[each.inputs.first], inputs[each.inputs.first + 1]);
    }
    for (const int i : indices(variables)) linked.root(i);
    place_blocks();
  }

  void find_parts() {
    const std::vector<int> owners = owners_under(*names, root);
    for (const int i : indices(variables)) {
      const int instance = root + owners[names->variables[variables[i].origin].instance - root];
      if (parts.empty() || parts.back().instance != instance) parts.push_back({{i, i}, instance});
      ++parts.back().variables.last;
      variables[i].part = count(parts) - 1;
      variables[i].hub = false;
    }
  }

  void place_blocks() {
    for (block& each : blocks) {
      each.part = each.inputs.size() == 0 ? none : variables[inputs[each.inputs.first]].part;
      for (const int k : each.inputs) {
        if (variables[inputs[k]].part != each.part) each.part = none;
      }
    }
  }

  int first_copy(int i) const { return linked.known_root(i); }

  /// The same in the whole problem, so that all ranks name a set of copies alike.
  int entire_first_copy(int i) const {
    return whole == nullptr ? first_copy(i) : whole->first_copy(variables[i].origin);
  }

  [[gnu::noinline]] std::string variable_name(int i) const {
    return names->path(names->variables[variables[i].origin]);
  }

  /// Such as `A.x -- B.x`, `A.g1` or `A.stress[2]`.
  std::string row_name(int j) const { return name_of(rows[j]); }
  [[gnu::noinline]] std::string name_of(const row& of) const {
    if (of.origin == none) return "a term that the method adds";
    if (of.kind == row_kind::link) return names->path(names->links[of.origin]);
    std::string name = names->distinct_path(names->functions[of.origin]);
    if (of.element != none) name.append("[").append(std::to_string(of.element)).append("]");
    return name;
  }
};

}  // namespace psi::detail
