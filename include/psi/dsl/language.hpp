#pragma once

/// The words of Ψ in C++. A component is a struct of variables with a list of functions:
///
///   struct Beam {
///     psi::extvar width{.lower = 0.1, .upper = 1, .value = 0.5};
///     static constexpr auto functions =
///         psi::functions(psi::objective<"mass(width)">([](auto width) { return 2700 * width; }));
///   };
///
/// A system is a struct of components with a list of links:
///
///   struct Frame {
///     Beam left, right;
///     static constexpr auto links = psi::links<"left.width -- right.width">;
///   };

#include <array>
#include <concepts>
#include <cstdint>
#include <limits>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/hana/basic_tuple.hpp>

#include <psi/dsl/text.hpp>
#include <psi/partition/specification.hpp>
#include <psi/problem/noise.hpp>

namespace psi {

inline constexpr double inf = std::numeric_limits<double>::infinity();

/// A variable that the enclosing system can link, alias or pass to its functions.
struct extvar {
  double lower = -inf;
  double upper = inf;
  double value = 0;  ///< The start going in, the solution coming out.
  double scale = 0;  ///< A typical size; 0 chooses one.
};

/// An extvar with a unit, such as extvar_in<"kg">. It cannot be linked to one with another.
template <detail::text Unit>
struct extvar_in {
  double lower = -inf;
  double upper = inf;
  double value = 0;
  double scale = 0;
};

/// A variable that only its own component sees.
struct intvar {
  double lower = -inf;
  double upper = inf;
  double value = 0;
  double scale = 0;
};

/// A variable that ends at a whole number. It can be linked, and need not be. Bodies also get the numbers in
/// between.
struct integer {
  double lower = -inf;
  double upper = inf;
  double value = 0;
  double scale = 0;
};

/// Likewise, one that ends at one of these values: `psi::choice gauge{{1.0, 1.5, 2.5}};`.
struct choice {
  std::vector<double> values{};
  double value = 0;
  double scale = 0;
};

/// A number that functions can take and that is never optimised.
struct param {
  double value = 0;
};

/// Anything else that functions take, such as a mesh, a table or a handle. They get a const reference to the
/// value.
template <std::copy_constructible Value>
struct data {
  Value value{};
};

/// A discipline's unknowns, such as the temperatures at the nodes of a mesh. A state equation determines
/// them.
struct state {
  /// The start going in, which also gives the size, and the solution coming out.
  std::vector<double> value{};
};

/// The pattern of a tangent with this many diagonals below and above the main one.
struct banded {
  int below = 1, above = 1;

  std::vector<std::pair<int, int>> pattern(int size) const {
    std::vector<std::pair<int, int>> entries;
    for (int row = 0; row < size; ++row) {
      for (int column = row > below ? row - below : 0; column < size && column - row <= above; ++column)
        entries.emplace_back(row, column);
    }
    return entries;
  }
};

/// Any pattern: `pattern(size)` returns a std::vector<std::pair<int, int>> of the rows and columns of the
/// entries.
template <std::invocable<int> Pattern>
struct sparsity {
  Pattern pattern;
};
template <class Pattern>
sparsity(Pattern) -> sparsity<Pattern>;

namespace detail {

struct no_body {};

template <class Residual, class Tangent>
struct state_body {
  Residual residual;
  Tangent tangent;
};

template <class Body, class Jacobian>
struct boxed_body {
  Body body;
  Jacobian jacobian;
  black_box_options options{};

  constexpr boxed_body with(const black_box_options& chosen) const { return {body, jacobian, chosen}; }

  template <class... Arguments>
  auto operator()(const Arguments&... arguments) const
      -> std::invoke_result_t<const Body&, const Arguments&...> {
    return body(arguments...);
  }
};

template <function_kind Kind, text Signature, class Body, bool Maximised = false>
struct function {
  static constexpr bool is_maximised = Maximised;
  static constexpr function_kind kind = Kind;
  static constexpr std::string_view signature = Signature.view();
  Body body;
};

template <class T>
inline constexpr bool is_function = false;
template <function_kind Kind, text Signature, class Body, bool Maximised>
inline constexpr bool is_function<function<Kind, Signature, Body, Maximised>> = true;

template <class T>
concept declared_function = is_function<T>;

template <class... Functions>
struct function_list {
  static constexpr int size = sizeof...(Functions);
  boost::hana::basic_tuple<Functions...> items;
};

enum class statement_kind : std::uint8_t { links, aliases, unlinked };

template <statement_kind Kind, text... Texts>
struct statement_list {
  static constexpr statement_kind kind = Kind;
  static constexpr std::array<std::string_view, sizeof...(Texts)> texts{Texts.view()...};
};

}  // namespace detail

/// A term of the objective, which is minimised: `objective<"f(x, y)">(body)`.
template <detail::text Signature, std::copy_constructible Body = detail::no_body>
constexpr detail::function<detail::function_kind::objective, Signature, Body> objective(Body body = {}) {
  return {body};
}

/// A term of an objective that is maximised. A design has either these or those of psi::objective.
template <detail::text Signature, std::copy_constructible Body = detail::no_body>
constexpr detail::function<detail::function_kind::objective, Signature, Body, true> maximise(Body body = {}) {
  return {body};
}

/// One constraint `body(...) <= 0`, or several if the body returns several values.
template <detail::text Signature, std::copy_constructible Body = detail::no_body>
constexpr detail::function<detail::function_kind::inequality, Signature, Body> inequality(Body body = {}) {
  return {body};
}

/// One constraint `body(...) == 0`, or several if the body returns several values.
template <detail::text Signature, std::copy_constructible Body = detail::no_body>
constexpr detail::function<detail::function_kind::equality, Signature, Body> equality(Body body = {}) {
  return {body};
}

/// An analysis that determines variables: `response<"(r, s) = a(x)">(body)`.
template <detail::text Signature, std::copy_constructible Body = detail::no_body>
constexpr detail::function<detail::function_kind::response, Signature, Body> response(Body body = {}) {
  return {body};
}

/// A costly body. It is called on doubles, never twice at one point, and its calls are counted and timed.
/// Without a Jacobian it gets finite differences.
template <std::copy_constructible Body, std::copy_constructible Jacobian = detail::no_body>
constexpr detail::boxed_body<Body, Jacobian> black_box(Body body, Jacobian jacobian = {}) {
  return {body, jacobian};
}

/// The equation that determines the state: `state_equation<"u = e(x)">(residual, tangent)`. residual(x, u, e)
/// fills e. tangent(x, u) returns a callable that solves with de/du in place; for a generic residual it can
/// be a pattern instead.
template <detail::text Signature, std::copy_constructible Residual, std::copy_constructible Tangent>
constexpr detail::function<detail::function_kind::state_equation, Signature,
                           detail::state_body<Residual, Tangent>>
state_equation(Residual residual, Tangent tangent) {
  return {{residual, tangent}};
}

template <detail::text Signature>
constexpr detail::function<detail::function_kind::state_equation, Signature, detail::no_body>
state_equation() {
  return {};
}

template <detail::declared_function... Functions>
constexpr detail::function_list<Functions...> functions(Functions... each) {
  return {boost::hana::basic_tuple<Functions...>(each...)};
}

/// Variables that must end up equal: `links<"A.x -- B.x", "A.y -- {B.y, C.y}">`.
template <detail::text... Texts>
inline constexpr detail::statement_list<detail::statement_kind::links, Texts...> links{};

/// Variables handed up one level: `aliases<"Ks = S.Ks">`.
template <detail::text... Texts>
inline constexpr detail::statement_list<detail::statement_kind::aliases, Texts...> aliases{};

/// Extvars of sub-components that this system leaves alone on purpose: `unlinked<"A.x">`.
template <detail::text... Texts>
inline constexpr detail::statement_list<detail::statement_kind::unlinked, Texts...> unlinked{};

}  // namespace psi
