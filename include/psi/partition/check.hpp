#pragma once

/// The rules, applied to plain data. A definition is checked once, however often it is instantiated, and
/// needs only the variables and aliases of its sub-components.

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/rules.hpp>
#include <psi/partition/scope.hpp>
#include <psi/partition/specification.hpp>
#include <psi/support/key_set.hpp>

namespace psi::detail {

class definition_check {
 public:
  constexpr definition_check(const specification& source, std::span<const scope> scopes, int index,
                             std::vector<fault>& faults)
      : source_(source),
        scopes_(scopes),
        index_(index),
        own_(source.definitions[index]),
        scope_(scopes[index]),
        faults_(faults) {
    first_port_.push_back(count(own_.variables));
    for (const sub_declaration& sub : own_.subs) {
      const definition& child = source_.definitions[sub.definition];
      first_port_.push_back(first_port_.back() + count(child.variables) + count(child.aliases));
    }
    ports_.resize(first_port_.back());
  }

  constexpr void run() {
    check_declarations();
    if (!own_.is_system && !(own_.links.empty() && own_.aliases.empty())) {
      const std::string_view text = own_.links.empty() ? own_.aliases[0].text : own_.links[0].text;
      report(rule::statement_needs_a_system, text, text);
    } else {
      check_aliases();
      check_links();
    }
    check_functions();
    check_own_variables();
    check_dynamics();
    check_use_of_extvars();
  }

  /// After run: what is legal, but deserves a warning.
  constexpr void advise() {
    for (int i = 0; i < count(own_.variables); ++i) {
      const variable_declaration& variable = own_.variables[i];
      if (variable.kind == variable_kind::internal && !own_.is_system && !ports_[i].used &&
          !ports_[i].defined) {
        report(rule::unused_variable, variable.name, variable.name);
      }
    }
    if (own_.is_system && own_.subs.size() == 1) report(rule::lone_sub_component, own_.name, own_.name);
  }

 private:
  /// What is known of a variable that this definition can name: its own first, then each sub-component's.
  struct port {
    bool used = false;
    bool defined = false;
    int last_function = none;
  };

  struct target {
    int port;
    int sub;
    variable_kind kind;
    subscript index{};
    int place = port;  // a port of its own for each way of picking from a vector
  };

  constexpr void report(rule broken, std::string_view statement, std::string_view subject) {
    faults_.push_back({broken, own_.name, statement, subject});
  }

  constexpr std::optional<target> refuse(rule broken, std::string_view statement, std::string_view subject) {
    report(broken, statement, subject);
    return std::nullopt;
  }

  constexpr std::optional<target> resolve(const reference& name, std::string_view statement) {
    if (name.summed && name.index.is != subscript::running)
      return refuse(rule::misplaced_i, statement, name.text);
    if (name.sub.empty()) return resolve_own(name.name, statement);
    const std::optional<target> found = resolve_in_sub(name, statement);
    return found ? pick(*found, name, statement) : found;
  }

  constexpr std::optional<target> pick(target found, const reference& name, std::string_view statement) {
    if (own_.subs[found.sub].many != (name.index.is != subscript::absent))
      return refuse(rule::subscript_differs, statement, name.sub);
    if (name.index.is == subscript::absent) return found;
    for (const std::string_view wanted : {name.index.table, name.group}) {
      if (wanted.empty()) continue;
      const member* table = scope_.members.find(wanted);
      if (table == nullptr || table->is != member::variable ||
          own_.variables[table->index].kind != variable_kind::table)
        return refuse(rule::misused_table, statement, wanted);
    }
    found.index = name.index;
    found.place =
        first_port_.back() + static_cast<int>(std::find(picks_.begin(), picks_.end(), name) - picks_.begin());
    if (found.place == count(ports_)) {
      picks_.push_back(name);
      ports_.emplace_back();
    }
    return found;
  }

  constexpr std::optional<target> resolve_own(std::string_view name, std::string_view statement) {
    const member* found = scope_.members.find(name);
    if (found == nullptr) return refuse(rule::unknown_variable, statement, name);
    if (found->is == member::sub) return refuse(rule::sub_component_as_variable, statement, name);
    if (found->is == member::alias)
      return alias_targets_.empty() ? std::nullopt : alias_targets_[found->index];
    if (own_.variables[found->index].kind == variable_kind::table)
      return refuse(rule::misused_table, statement, name);
    return target{found->index, none, own_.variables[found->index].kind};
  }

  constexpr std::optional<target> resolve_in_sub(const reference& name, std::string_view statement) {
    const member* sub = scope_.members.find(name.sub);
    if (sub == nullptr || sub->is != member::sub)
      return refuse(rule::unknown_sub_component, statement, name.sub);
    if (name.deep) return refuse(rule::reach_into_subsystem, statement, name.text);
    const int type = own_.subs[sub->index].definition;
    const definition& child = source_.definitions[type];
    const member* found = scopes_[type].members.find(name.name);
    if (found == nullptr) {
      faults_.push_back({rule::unknown_variable, own_.name, statement, name.name, type});
      return std::nullopt;
    }
    if (found->is == member::sub) return refuse(rule::sub_component_as_variable, statement, name.text);
    const int port = first_port_[sub->index] + found->index;
    if (found->is == member::alias)
      return target{port + count(child.variables), sub->index, variable_kind::external};
    return target{port, sub->index, child.variables[found->index].kind};
  }

  /// As resolve, for a place where a sub-component's variable must be an extvar.
  constexpr std::optional<target> resolve_visible(const reference& name, std::string_view statement) {
    const std::optional<target> found = resolve(name, statement);
    if (found && found->sub != none && found->kind != variable_kind::external) {
      return refuse(rule::internal_variable_used_outside, statement, name.name);
    }
    return found;
  }

  constexpr std::optional<target> resolve_of_sub(const reference& name, std::string_view statement) {
    if (name.sub.empty()) return refuse(rule::not_of_a_sub_component, statement, name.name);
    return resolve_visible(name, statement);
  }

  constexpr void check_declarations() {
    for (const std::string_view name : scope_.repeated) report(rule::repeated_name, name, name);
    const auto is_variable = [](const variable_declaration& each) { return is_optimised(each.kind); };
    const bool has_variable = std::any_of(own_.variables.begin(), own_.variables.end(), is_variable);
    if (own_.is_system ? own_.subs.empty() : !has_variable)
      report(rule::empty_definition, own_.name, own_.name);
  }

  constexpr void check_aliases() {
    for (const alias_declaration& alias : own_.aliases) {
      const std::optional<target> found = resolve_of_sub(alias.target, alias.text);
      if (found) ports_[found->port].used = true;
      if (alias.target.index.is == subscript::running)
        report(rule::misplaced_i, alias.text, alias.target.text);
      alias_targets_.push_back(found);
    }
  }

  constexpr std::optional<target> resolve_link_end(const reference& end, std::string_view statement) {
    const std::optional<target> found = resolve(end, statement);
    if (!found) return found;
    ports_[found->port].used = true;
    if (found->kind != variable_kind::external && !is_signal(found->kind))
      return refuse(rule::link_to_internal_variable, statement, end.name);
    return found;
  }

  static constexpr bool may_be_equally_long(const variable_declaration& one,
                                            const variable_declaration& other) {
    return one.size == other.size ||
           (is_vector(one) && is_vector(other) && std::min(one.size, other.size) == unsized);
  }

  constexpr void check_links() {
    key_set seen(own_.links.size());
    for (const link_declaration& link : own_.links) {
      const std::optional<target> first = resolve_link_end(link.first, link.text);
      const std::optional<target> second = resolve_link_end(link.second, link.text);
      if (!first || !second) continue;
      const bool couples = is_signal(first->kind) || is_signal(second->kind);
      const variable_declaration one = declared(link.first);
      const variable_declaration other = declared(link.second);
      if (couples && (first->kind == second->kind || one.size != other.size || !is_signal(first->kind) ||
                      !is_signal(second->kind))) {
        report(rule::coupling_differs, link.text, link.second.text);
      } else if (!may_be_equally_long(one, other)) {
        report(rule::linked_sizes_differ, link.text, link.second.text);
      } else if (one.unit != other.unit && !one.unit.empty() && !other.unit.empty()) {
        report(rule::linked_units_differ, link.text, other.unit);
      } else if (first->place == second->place) {
        report(rule::link_to_itself, link.text, link.second.text);
      } else if (first->sub == second->sub && first->index == second->index && !is_subsystem(first->sub)) {
        report(rule::link_within_component, link.text, link.second.text);
      }
      if (!seen.insert(first->place, second->place)) report(rule::repeated_link, link.text, link.second.text);
    }
  }

  constexpr variable_declaration declared(const reference& name) const {
    const variable_declaration* found = declaration_of(source_, scopes_, index_, name);
    return found == nullptr ? variable_declaration{} : *found;
  }

  constexpr void check_vectors(const function_declaration& function) {
    bool takes_no_vector = function.kind == function_kind::state_equation;
    bool takes_no_unsized = is_matrix(function.kind);
    for (const reference& each : function.arguments) {
      takes_no_vector = takes_no_vector || each.summed;
      takes_no_unsized = takes_no_unsized || declared(each).kind == variable_kind::state;
    }
    for (const auto* list : {&function.arguments, &function.outputs}) {
      for (const reference& each : *list) {
        if (takes_no_vector ? is_vector(declared(each)) : takes_no_unsized && declared(each).size == unsized)
          report(rule::misplaced_vector, function.text, each.text);
      }
    }
  }

  constexpr bool is_subsystem(int sub) const {
    return sub != none && source_.definitions[own_.subs[sub].definition].is_system;
  }

  constexpr void check_functions() {
    name_table<int> first_of_name(count(own_.functions));
    key_set applications(own_.functions.size());
    for (int index = 0; index < count(own_.functions); ++index) {
      const function_declaration& function = own_.functions[index];
      first_of_name.insert(function.name, index);
      const std::optional<std::uint64_t> key = check_arguments(
          function, index,
          *first_of_name.find(function.name) + (function.factor.empty() ? 0 : hash_of(function.factor)));
      check_outputs(function, index);
      check_vectors(function);
      const function_declaration& first = own_.functions[*first_of_name.find(function.name)];
      if (first.kind != function.kind || first.arguments.size() != function.arguments.size() ||
          first.outputs.size() != function.outputs.size()) {
        report(rule::conflicting_function, function.text, function.name);
      } else if (key && !applications.insert(*key)) {
        report(rule::repeated_function, function.text, function.name);
      }
    }
  }

  /// Returns a hash of the function's name, given as `key`, and its arguments; nothing if one is unknown.
  constexpr std::optional<std::uint64_t> check_arguments(const function_declaration& function, int index,
                                                         std::uint64_t key) {
    bool known = true;
    for (const reference& argument : function.arguments) {
      const std::optional<target> found = resolve_visible(argument, function.text);
      known = known && found;
      if (!found) continue;
      if (is_signal(found->kind)) report(rule::misused_signal, function.text, argument.text);
      if (std::exchange(ports_[found->place].last_function, index) == index)
        report(rule::repeated_argument, function.text, argument.text);
      if (runs_over_i(argument) && !function.outputs.empty())
        report(rule::misplaced_i, function.text, argument.text);
      ports_[found->port].used = true;
      key = (key + 1) * 0x9e3779b97f4a7c15;
      key = (key ^ (key >> 29)) + found->place;
    }
    return known ? std::optional(key) : std::nullopt;
  }

  constexpr void check_outputs(const function_declaration& function, int index) {
    const bool of_state = function.kind == function_kind::state_equation;
    if (function.kind != function_kind::response && !of_state) {
      if (!function.outputs.empty())
        report(rule::output_without_response, function.text, function.outputs[0].text);
      return;
    }
    if (function.outputs.empty()) report(rule::response_without_output, function.text, function.name);
    for (const reference& output : function.outputs) {
      const std::optional<target> found = resolve(output, function.text);
      if (!found) continue;
      port& state = ports_[found->port];
      if (of_state != (found->kind == variable_kind::state)) {
        report(rule::output_is_no_state, function.text, output.text);
      } else if (found->sub != none || found->kind == variable_kind::parameter) {
        report(rule::output_is_no_own_variable, function.text, output.text);
      } else if (state.last_function == index) {
        report(rule::response_depends_on_itself, function.text, output.text);
      } else if (state.defined) {
        report(rule::response_defined_twice, function.text, output.text);
      }
      state.defined = true;
    }
  }

  constexpr void check_own_variables() {
    bool has_state = false;
    for (int i = 0; i < count(own_.variables); ++i) {
      const variable_declaration& variable = own_.variables[i];
      if (variable.kind == variable_kind::state) {
        if (std::exchange(has_state, true) || own_.is_system)
          report(rule::misplaced_state, variable.name, variable.name);
        if (!ports_[i].defined) report(rule::state_without_equation, variable.name, variable.name);
      } else if (own_.is_system && is_optimised(variable.kind) && !ports_[i].defined) {
        report(rule::system_variable_is_no_response, variable.name, variable.name);
      }
    }
  }

  constexpr void check_dynamics() {
    const auto number_of = [&](variable_kind kind) {
      return std::count_if(own_.variables.begin(), own_.variables.end(),
                           [=](const variable_declaration& each) { return each.kind == kind; });
    };
    const bool may_have =
        number_of(variable_kind::controlled) == 1 && number_of(variable_kind::state) == 0 && !own_.is_system;
    for (const variable_declaration& each : own_.variables) {
      if (is_signal(each.kind) && !may_have) report(rule::misplaced_dynamics, each.name, each.name);
    }
    for (const function_declaration& each : own_.functions) {
      if (is_matrix(each.kind) && !may_have) report(rule::misplaced_dynamics, each.text, each.name);
      const std::optional<target> factor =
          each.factor.empty() ? std::nullopt : resolve_own(each.factor, each.text);
      if (factor && !is_signal(factor->kind)) report(rule::misused_signal, each.text, each.factor);
    }
  }

  constexpr void check_use_of_extvars() {
    for (const reference& name : own_.unlinked) {
      std::optional<target> found = resolve(name, name.text);
      if (found && found->kind != variable_kind::neighbour) found = resolve_of_sub(name, name.text);
      if (!found) continue;
      const bool of_all = name.index.is == subscript::absent || name.index.is == subscript::running;
      if (of_all && ports_[found->port].used) report(rule::unlinked_but_used, name.text, name.name);
      ports_[found->port].used = true;
    }
    for (int sub = 0; sub < count(own_.subs); ++sub) {
      const definition& child = source_.definitions[own_.subs[sub].definition];
      int at = first_port_[sub];
      for (const variable_declaration& variable : child.variables) {
        const bool needed = (variable.kind == variable_kind::external && !variable.is_discrete) ||
                            variable.kind == variable_kind::neighbour;
        if (!ports_[at++].used && needed) report(rule::forgotten_link, own_.subs[sub].name, variable.name);
      }
      for (const alias_declaration& alias : child.aliases) {
        if (!ports_[at++].used) report(rule::forgotten_link, own_.subs[sub].name, alias.name);
      }
    }
  }

  const specification& source_;
  std::span<const scope> scopes_;
  int index_;
  const definition& own_;
  const scope& scope_;
  std::vector<fault>& faults_;
  std::vector<int> first_port_;
  std::vector<port> ports_;
  std::vector<reference> picks_;
  std::vector<std::optional<target>> alias_targets_;
};

}  // namespace psi::detail
