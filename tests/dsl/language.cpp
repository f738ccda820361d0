#include <tuple>

#include <Eigen/Core>
#include <catch2/catch.hpp>

#include "fixtures/check.hpp"

using support::near;

namespace {

constexpr auto distance = [](auto x, auto target) { return (x - target) * (x - target); };

struct Pull {
  psi::extvar x{};
  psi::param target{};
  static constexpr auto functions = psi::functions(psi::objective<"f(x, target)">(distance));
};

struct Pair {
  Pull A{.target{1}}, B{.target{2}};
  static constexpr auto links = psi::links<"A.x -- B.x">;
  static constexpr auto aliases = psi::aliases<"x = B.x">;
};

struct Four {
  Pair P, Q{.A{.target{3}}, .B{.target{6}}};
  static constexpr auto links = psi::links<"P.x -- Q.x">;
  static constexpr auto aliases = psi::aliases<"deep = Q.x">;
};

struct Five {
  Four F;
  Pull C{.target{13}}, alone{.target{-4}};
  static constexpr auto links = psi::links<"C.x -- F.deep">;
  static constexpr auto unlinked = psi::unlinked<"alone.x">;
};

/// All four kinds of system-wide function. The optimum has a + b = 2 and a - b = 1, with c at its limit a.
struct Shared {
  Pull a{.target{4}}, b{.target{4}}, c{.target{9}};
  psi::intvar total;
  psi::param budget{2};
  static constexpr auto functions = psi::functions(
      psi::response<"total = sum(a.x, b.x)">([](auto x, auto y) { return x + y; }),
      psi::inequality<"limit(total, budget)">([](auto sum, double most) { return sum - most; }),
      psi::inequality<"order(c.x, a.x)">([](auto z, auto x) { return std::array{z - x, -z - 100}; }),
      psi::equality<"offset(a.x, b.x)">([](auto x, auto y) { return x - y - 1; }),
      psi::objective<"product(a.x, c.x)">([](auto x, auto z) { return 0.1 * x * z; }));
};

struct Exported {
  Pull a{.target{1}}, b{.target{3}};
  psi::extvar sum;
  static constexpr auto functions =
      psi::functions(psi::response<"sum = add(a.x, b.x)">([](auto x, auto y) { return x + y; }));
};

struct UsesExported {
  Exported S;
  Pull C{.target{10}};
  static constexpr auto links = psi::links<"S.sum -- C.x">;
};

double plain_function(double x, double y) { return std::pow(x - 1, 2) + std::pow(y - 2, 2); }

/// Every kind of body and of result.
struct Bodies {
  psi::intvar x, y, r, s, t, u, v, w;
  psi::param p{2};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, y)">(plain_function),
                     psi::objective<"constant(p)">([](auto p) { return std::sqrt(p * p); }),
                     psi::response<"(s, r) = tuple(y, p, x)">(
                         [](auto y, auto p, auto x) { return std::tuple(p * y, x + p); }),
                     psi::response<"(t, u) = eigen(x, y)">(
                         [](auto x, auto y) { return Eigen::Vector2<decltype(x)>(x * y, x - y); }),
                     psi::response<"(v, w) = black_box(r, p)">(
                         [](double r, double p) { return std::array{std::pow(r, p), p}; }),
                     psi::inequality<"same_type(x, p)">([]<class T>(T x, T p) { return x - p; }),
                     psi::inequality<"fixed(x)">([](auto) { return -1; }));
};

struct Chained {
  psi::intvar x{0.1, 10, 2}, second, first;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(second)">([](auto y) { return pow(log(y / 2e6), 2); }),
                     psi::response<"second = b(first)">([](auto y) { return 1e6 / y; }),
                     psi::response<"first = a(x)">([](auto x) { return x * x; }));
};

}  // namespace

namespace {

template <class T>
constexpr psi::detail::rule broken_by = psi::detail::first_fault<T, false>.value().broken;

struct WithArray {
  psi::intvar x[2];  // NOLINT(modernize-avoid-c-arrays)
};
struct WithReference {
  psi::intvar x;
  const double& y;
};
struct WithVector {
  std::vector<double> x;
};
struct SecondList {
  psi::intvar x;
  static constexpr auto constraints = psi::functions(psi::inequality<"g(x)">());
};
struct PrivateList {
  psi::intvar x;

 private:
  [[maybe_unused]] static constexpr auto functions = psi::functions(psi::objective<"f(x)">());
};
struct ForgottenStatic {
  psi::intvar x;
  decltype(psi::functions(psi::objective<"f(x)">())) functions;
};
struct TakesInt {
  psi::intvar x;
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">([](int x) { return x; }));
};

}  // namespace

TEST_CASE("a declaration that would be misread in silence breaks a rule") {
  using psi::detail::rule;
  STATIC_REQUIRE(broken_by<WithArray> == rule::unsupported_field);
  STATIC_REQUIRE(broken_by<WithReference> == rule::unsupported_field);
  STATIC_REQUIRE(broken_by<WithVector> == rule::unsupported_field);
  STATIC_REQUIRE(broken_by<ForgottenStatic> == rule::unsupported_field);
  STATIC_REQUIRE(broken_by<SecondList> == rule::misdeclared_member);
  STATIC_REQUIRE(broken_by<PrivateList> == rule::misdeclared_member);
  STATIC_REQUIRE(broken_by<TakesInt> == rule::body_arity_differs);
}

TEST_CASE("systems nest, aliases pass through every level, and instances keep their own values") {
  const auto result = psi::solve(Five{});
  INFO(result);
  REQUIRE(result.converged());
  CHECK(result.design.F.P.A.x.value == near(5));
  CHECK(result.design.F.Q.B.x.value == near(5));
  CHECK(result.design.alone.x.value == near(-4));
  CHECK(result.design.C.target.value == 13);
  CHECK(result.multiplier("C.x -- F.deep") == near(16));
  CHECK(result.multiplier("F.P.B.x--F.P.A.x") == near(8));
  CHECK_THROWS_WITH(result.multiplier("C.x -- F.x"), Catch::Contains("C.x -- F.x"));
}

TEST_CASE("a system can have all four kinds of function") {
  const psi::alc options =
      GENERATE(psi::alc{}, psi::alc{.accelerate = false},
               psi::alc{.inner = psi::inner_loop::fix, .update = psi::weight_update::growing, .beta = 1.1});
  const auto result = psi::solve(Shared{}, options);
  INFO(result);
  REQUIRE(result.converged());
  CHECK(result.design.a.x.value == near(1.5));
  CHECK(result.design.b.x.value == near(0.5));
  CHECK(result.design.c.x.value == near(1.5));
  CHECK(result.design.total.value == near(2));
  CHECK(result.objective == near(2.5 * 2.5 + 3.5 * 3.5 + 7.5 * 7.5 + 0.225));
  CHECK(result.multiplier("order[0]") == near(14.85));
  CHECK(result.multiplier("order[1]") == 0);
}

TEST_CASE("a system's response can be linked by its parent") {
  const auto result = psi::solve(UsesExported{});
  REQUIRE(result.converged());
  CHECK(result.design.S.a.x.value == near(3));
  CHECK(result.design.S.sum.value == near(8));
}

TEST_CASE("bodies of every kind get their arguments in the signature's order") {
  const auto result = psi::solve(Bodies{});
  INFO(result);
  REQUIRE(result.converged());
  const Bodies& found = result.design;
  CHECK(result.objective == near(2));
  CHECK_THAT(
      (std::vector{found.r.value, found.s.value, found.t.value, found.u.value, found.v.value, found.w.value}),
      Catch::Approx(std::vector{3.0, 4.0, 2.0, -1.0, 9.0, 2.0}));
  STATIC_REQUIRE((!psi::detail::body<Bodies, 0>::exact && psi::detail::body<Bodies, 5>::exact));
}

TEST_CASE("responses without a start are computed in the order of their dependence") {
  const auto result = psi::solve(Chained{});
  INFO(result);
  REQUIRE(result.converged());
  CHECK(result.design.x.value == near(std::sqrt(0.5)));
}
