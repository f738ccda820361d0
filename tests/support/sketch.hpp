#pragma once

/// Problems made at run time, so that a property test can try thousands without compiling them.

#include <algorithm>
#include <deque>
#include <functional>
#include <memory>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include <psi/partition/syntax.hpp>
#include <psi/problem/builder.hpp>

namespace support {

using psi::detail::count;
using psi::detail::function_kind;
using psi::detail::indices;

/// The standard distributions differ between libraries; this one gives the same numbers everywhere.
struct random_numbers {
  std::mt19937_64 engine;

  explicit random_numbers(int seed) : engine(seed) {}
  double uniform(double from, double to) {
    return from + (to - from) * static_cast<double>(engine() >> 11) * 0x1p-53;
  }
  int below(int n) { return static_cast<int>(engine() % n); }
};

struct sketch {
  struct variable {
    int part;
    double lower, upper, start, scale = 0;
  };
  struct function {
    function_kind kind;
    std::vector<int> arguments;
    std::function<double(const double* x, double* slope)> body;
  };

  std::vector<variable> variables{};
  std::vector<function> functions{};
  std::vector<std::pair<int, int>> links{};
};

/// A sketch as a problem. Its variables are the sketch's, ordered by part; its blocks are the functions, then
/// the links.
class assembled {
 public:
  psi::detail::problem problem;
  std::vector<int> position;  ///< Of each of the sketch's variables in the problem.

  explicit assembled(sketch from) : position(from.variables.size()), sketch_(std::move(from)) {
    using namespace psi::detail;
    int parts = 0;
    for (const auto& x : sketch_.variables) parts = std::max(parts, x.part + 1);
    specification source{std::vector<definition>(parts + 1), parts};
    definition& top = source.definitions[parts] = {.name = "Sketch", .is_system = true};
    for (const int p : range{0, parts}) top.subs.push_back({keep("P" + std::to_string(p)), p});
    for (const int i : indices(position)) {
      source.definitions[sketch_.variables[i].part].variables.push_back(
          {keep("x" + std::to_string(i)), variable_kind::external});
    }
    for (const auto& each : sketch_.functions) {
      top.functions.push_back({.kind = each.kind, .name = keep("f" + std::to_string(top.functions.size()))});
      for (const int i : each.arguments) top.functions.back().arguments.push_back(reference_to(i));
    }
    for (const auto& [first, second] : sketch_.links)
      top.links.push_back({"", reference_to(first), reference_to(second)});
    names_ = normalise(std::move(source));

    problem_builder builder({std::shared_ptr<void>(), &names_}, false);
    builder.finish_instance(this, nullptr,
                            std::vector(sketch_.functions.size(), function_kernel_entry{call, 1, true}));
    for (int next = 0; const int p : range{0, parts}) {
      for (const int i : indices(position)) {
        const auto& x = sketch_.variables[i];
        if (x.part != p) continue;
        builder.add_variable(x.lower, x.upper, x.start, x.scale);
        position[i] = next++;
      }
      builder.finish_instance(this, nullptr, {});
    }
    problem = builder.finish();
    for (const int k : indices(sketch_.functions)) problem.blocks[k].owner = &sketch_.functions[k];
  }
  assembled(const assembled&) = delete;
  assembled& operator=(const assembled&) = delete;

 private:
  static void call(const void* owner, const double* inputs, double* values, double* partials) {
    *values = static_cast<const sketch::function*>(owner)->body(inputs, partials);
  }

  std::string_view keep(std::string text) { return texts_.emplace_back(std::move(text)); }

  psi::detail::reference reference_to(int i) {
    const std::string_view name = keep("x" + std::to_string(i));
    return {name, keep("P" + std::to_string(sketch_.variables[i].part)), name};
  }

  sketch sketch_;
  std::deque<std::string> texts_;
  psi::detail::partition names_;
};

/// Each row of a problem with exact derivatives as one function. The problem must outlive the sketch.
inline sketch sketch_of(const psi::detail::problem& p) {
  using psi::detail::row_kind;
  sketch made;
  for (const int i : indices(p.variables)) {
    made.variables.push_back(
        {p.variables[i].part, p.lower[i], p.upper[i], p.variables[i].start, p.variables[i].scale});
  }
  for (const auto& block : p.blocks) {
    for (const int j : block.rows) {
      const auto& row = p.rows[j];
      std::vector<int> arguments;
      for (const int e : row.entries) arguments.push_back(p.entries[e].variable);
      if (row.kind == row_kind::link) {
        made.links.emplace_back(arguments[0], arguments[1]);
        continue;
      }
      const auto body = [&p, &block, &row, j](const double* x, double* slope) {
        std::vector<double> inputs(block.inputs.size(), 1);
        std::vector<double> values(block.rows.size());
        std::vector<double> partials(p.entries_of(block).size());
        for (const int e : row.entries) inputs[p.entries[e].slot] = x[e - row.entries.first];
        block.call(block.owner, inputs.data(), values.data(), partials.data());
        std::copy_n(partials.begin() + (row.entries.first - p.entries_of(block).first), row.entries.size(),
                    slope);
        return values[j - block.rows.first];
      };
      made.functions.push_back(
          {row.is_equality() ? function_kind::equality : static_cast<function_kind>(row.kind), arguments,
           body});
    }
  }
  return made;
}

/// Gives each function of a lone component to one of several components, each with its own copies of the
/// variables.
inline sketch dealt_out(const sketch& whole, int parts, random_numbers& random) {
  parts = std::min(parts, count(whole.functions));
  std::vector<int> owner(whole.functions.size());
  for (const int k : indices(owner)) owner[k] = k < parts ? k : random.below(parts);
  for (const int k : indices(owner)) std::swap(owner[k], owner[random.below(k + 1)]);
  sketch made;
  std::vector<std::vector<int>> copies(whole.variables.size(), std::vector<int>(parts, -1));
  std::vector<int> last_copy(whole.variables.size(), -1);
  for (const int k : indices(owner)) {
    auto& function = made.functions.emplace_back(whole.functions[k]);
    for (int& i : function.arguments) {
      int& copy = copies[i][owner[k]];
      if (copy < 0) {
        copy = count(made.variables);
        made.variables.emplace_back(whole.variables[i]).part = owner[k];
        if (last_copy[i] >= 0) made.links.emplace_back(last_copy[i], copy);
        last_copy[i] = copy;
      }
      i = copy;
    }
  }
  return made;
}

/// A random number for each variable, the same for linked copies.
inline std::vector<double> per_variable(const sketch& of, random_numbers& random, double from, double to) {
  psi::detail::disjoint_sets linked(count(of.variables));
  for (const auto& [first, second] : of.links) linked.join(first, second);
  std::vector<double> drawn;
  for (const int i : indices(of.variables))
    drawn.push_back(linked.root(i) == i ? random.uniform(from, to) : drawn[linked.root(i)]);
  return drawn;
}

inline sketch perturbed(sketch of, double fraction, random_numbers& random) {
  const auto factors = per_variable(of, random, 1 - fraction, 1 + fraction);
  for (const int i : indices(factors)) {
    auto& x = of.variables[i];
    x.start = std::clamp(x.start * factors[i], x.lower, x.upper);
  }
  return of;
}

/// (sum of c_k x_k - target)^2 + linear . x + constant, with either part absent if its coefficients are
/// empty.
inline auto quadratic(const std::vector<double>& c, double target, const std::vector<double>& linear,
                      double constant) {
  return [=](const double* x, double* slope) {
    const double off = c.empty() ? 0 : std::inner_product(c.begin(), c.end(), x, -target);
    for (const int k : indices(c.empty() ? linear : c))
      slope[k] = (c.empty() ? 0 : 2 * off * c[k]) + (linear.empty() ? 0 : linear[k]);
    return off * off + std::inner_product(linear.begin(), linear.end(), x, constant);
  };
}

struct convex_shape {
  bool tree = false;      ///< Otherwise the links also close rings.
  bool additive = false;  ///< System-wide functions are only sums of terms of one variable.
};

/// A strictly convex problem that has an interior, with random links and system-wide functions.
inline sketch random_convex(random_numbers& random, convex_shape shape = {}) {
  sketch made;
  const int parts = 2 + random.below(4);
  std::vector<std::vector<int>> own(parts);
  std::vector<double> inside;
  const auto add_variable = [&](int part, double at) {
    own[part].push_back(count(inside));
    inside.push_back(at);
    made.variables.push_back(
        {part, at - random.uniform(0.3, 4), at + random.uniform(0.3, 4), at + random.uniform(-0.3, 0.3)});
    return count(inside) - 1;
  };
  const auto add_link = [&](int from, int to) {
    const int first = own[from][random.below(count(own[from]))];
    made.links.emplace_back(first, add_variable(to, inside[first]));
  };
  for (int part = 0; part < parts; ++part) {
    for (int k = random.below(3); k >= 0; --k) add_variable(part, random.uniform(-2, 2));
    const int parent = random.below(std::max(part, 1));
    for (int k = part > 0 ? random.below(2) : -1; k >= 0; --k) add_link(parent, part);
  }
  for (int k = shape.tree ? 0 : random.below(3); k > 0; --k) {
    const int from = random.below(parts);
    add_link(from, (from + 1 + random.below(parts - 1)) % parts);
  }
  const auto add_function = [&](function_kind kind, const std::vector<int>& arguments, bool curved) {
    std::vector<double> c;
    std::vector<double> linear;
    std::vector<double> x;
    for (const int i : arguments) {
      if (curved) c.push_back(random.uniform(-1, 1));
      linear.push_back(random.uniform(-1, 1));
      x.push_back(inside[i]);
    }
    const double target = random.uniform(-1, 1);
    std::vector<double> slope(x.size());
    const double room = kind == function_kind::inequality ? random.uniform(0.05, 1) : 0;
    made.functions.push_back(
        {kind, arguments,
         quadratic(c, target, linear, -quadratic(c, target, linear, room)(x.data(), slope.data()))});
  };
  for (const int i : indices(inside)) {
    made.functions.push_back(
        {function_kind::objective, {i}, quadratic({random.uniform(0.5, 2)}, random.uniform(-3, 3), {}, 0)});
  }
  for (const auto& variables : own) {
    add_function(function_kind::objective, variables, true);
    for (int k = random.below(3); k > 0; --k) add_function(function_kind::inequality, variables, true);
  }
  const auto one_of_each = [&] {
    std::vector<int> arguments;
    for (const auto& variables : own) arguments.push_back(variables[random.below(count(variables))]);
    return arguments;
  };
  if (random.below(2) == 0) add_function(function_kind::objective, one_of_each(), !shape.additive);
  if (random.below(2) == 0) add_function(function_kind::inequality, one_of_each(), !shape.additive);
  if (random.below(3) == 0) add_function(function_kind::equality, one_of_each(), false);
  return made;
}

}  // namespace support
