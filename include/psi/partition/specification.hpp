#pragma once

/// Ψ as it is written: definitions of components and systems (Tosserams et al. 2010, section 3).
/// Every name is a view of the source text.

#include <cstdint>
#include <string_view>
#include <vector>

#include <psi/support/range.hpp>

namespace psi::detail {

enum class variable_kind : std::uint8_t {
  external,
  internal,
  parameter,
  state,
  table,
  controlled,
  neighbour,
  sub,  ///< This and the next are only for the fields of a C++ type.
  unsupported
};
enum class function_kind : std::uint8_t {
  objective,
  inequality,
  equality,
  response,
  state_equation,
  dynamics,
  actuation
};

constexpr bool is_matrix(function_kind kind) { return kind >= function_kind::dynamics; }
constexpr bool is_signal(variable_kind kind) {
  return kind == variable_kind::controlled || kind == variable_kind::neighbour;
}

constexpr bool is_optimised(variable_kind kind) {
  return kind == variable_kind::external || kind == variable_kind::internal;
}

/// What picks an element of a vector: 3, last, i + 1, or from[i] for a table of integers.
struct subscript {
  enum : std::uint8_t { absent, fixed, last, running } is = absent;
  int offset = 0;
  std::string_view table{};

  constexpr bool operator==(const subscript& other) const = default;
};

/// `x`, `A.x` for a variable of the sub-component A, `m[i].x`, `sum(m[i].x)` or `sum(m[j].x : at[j] == i)`.
struct reference {
  std::string_view text{};
  std::string_view sub{};
  std::string_view name{};
  bool deep = false;  ///< It goes on beyond `name`, as A.B.x does.
  bool summed = false;
  subscript index{};
  std::string_view group{};  ///< The table that says which i a term of a sum belongs to.

  constexpr bool operator==(const reference& other) const {
    return sub == other.sub && name == other.name && index == other.index && summed == other.summed &&
           group == other.group;
  }
};

/// Whether a statement with this reference holds for each i.
constexpr bool runs_over_i(const reference& name) {
  return name.summed ? !name.group.empty() : name.index.is == subscript::running;
}

/// The length of a std::vector, until the design is known.
inline constexpr int unsized = -1;

struct variable_declaration {
  std::string_view name;
  variable_kind kind;
  int size = 0;  ///< The states of a signal, or the length of a vector variable.
  std::string_view unit{};
  bool is_discrete = false;  ///< Then it need not be linked.
};

constexpr bool is_vector(const variable_declaration& x) { return is_optimised(x.kind) && x.size != 0; }

struct function_declaration {
  function_kind kind{};
  std::string_view text{};
  std::string_view name{};
  std::vector<reference> arguments{};
  std::vector<reference> outputs{};
  int written = none;  ///< After expansion: the position of the function that it comes from.
  /// After expansion of a sum: how many arguments add up to each variable of the body.
  std::vector<int> terms{};
  std::string_view factor{};  ///< The signal that a matrix of the dynamics multiplies.
  int group = none;           ///< After expansion of a sum by groups: the value of i.
};

struct sub_declaration {
  std::string_view name;
  int definition;
  std::string_view type{};  ///< As written, in a file.
  bool many = false;        ///< It is a vector.
};

/// One pair; `A.x -- {B.x, C.x}` gives two with the same text.
struct link_declaration {
  std::string_view text;
  reference first, second;
};

struct alias_declaration {
  std::string_view text;
  std::string_view name;
  reference target;
};

struct definition {
  std::string_view name{};
  bool is_system = false;
  bool has_method = false;  ///< It is coordinated by itself, and is one subproblem to its parent.
  std::vector<variable_declaration> variables{};
  std::vector<function_declaration> functions{};
  std::vector<sub_declaration> subs{};
  std::vector<link_declaration> links{};
  std::vector<alias_declaration> aliases{};
  std::vector<reference> unlinked{};  ///< The extvars of sub-components that are unused on purpose.
};

struct specification {
  std::vector<definition> definitions{};
  int top = 0;
};

}  // namespace psi::detail
