// A program against errors and sizes, noise, calls at once, maximising, discrete variables, analysis,
// sensitivities and multistart. It must keep compiling and passing.

#include <catch2/catch.hpp>

#include "everything.hpp"

namespace {

struct Bowl {
  psi::intvar x{0, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">([](auto x) { return x + 9 / x; }));
};

struct Table {
  psi::intvar x{0, 10, 1};
  static constexpr psi::black_box_options known{.noise = 5e-4, .relative_noise = 0, .step = 0.1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">(
      psi::black_box([](double x) { return std::round(1000 * std::pow(x - 3, 2)) / 1000; }).with(known)));
};

struct quitter {
  void solve(psi::nlp& problem) const { problem.fail(std::string_view("It has given up.")); }
};

struct Abandoned {
  psi::intvar x{0, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">([](auto x) { return x; }));
  static constexpr quitter solver{};
};

struct Workshop {
  psi::intvar hours{0, 10, 1}, output;
  psi::integer shifts{1, 3, 1};
  psi::choice grade{{1.0, 1.5}};
  psi::param price{6};
  static constexpr int calls_at_once = 2;
  static constexpr auto functions = psi::functions(
      psi::response<"output = make(hours)">(psi::black_box([](double hours) { return hours; })),
      psi::maximise<"profit(output, hours, shifts, grade, price)">(
          [](auto output, auto hours, auto shifts, auto grade, double price) {
            return price * output - hours * hours - pow(shifts - 1.8, 2) - pow(grade - 1.4, 2);
          }));
};

}  // namespace

TEST_CASE("a result says how accurate it is") {
  const psi::outcome result = psi::solve(Bowl{});
  const bool second_order = result.second_order;
  const double error = result.variables[0].error;
  const double size = result.variables[0].size;
  CHECK(second_order);
  CHECK(error < 1e-5);
  CHECK(size > 0);
  const auto& [name, value, lower, upper] = result.variables[0];
  auto [own_name, own_value, own_lower, own_upper] = result.variables[0];
  CHECK((name == own_name && value == own_value && lower == own_lower && upper == own_upper));
}

TEST_CASE("a result says what noise has left of its accuracy") {
  const psi::outcome result = psi::solve(Table{});
  const double accuracy = result.objective_noise;
  CHECK(result.converged());
  CHECK(result.objective <= accuracy);
  CHECK_THAT(psi::solve(Abandoned{}, psi::alc{.max_sweeps = 3}).message, Catch::Contains("It has given up."));
}

TEST_CASE("a design is analysed, solved, differentiated and started again") {
  const psi::result<Workshop> as_it_is = psi::analyse(
      Workshop{}, psi::analysis{.tolerance = 1e-9, .max_sweeps = 10, .execution = {}}, psi::watch{});
  CHECK(as_it_is.design.output.value == 1);
  bool saw_call = false;
  const auto observe = [&](const psi::progress& now) {
    saw_call = saw_call || (now.within_sweep && now.calls_done > 0 && now.calls_running > 0);
    return true;
  };
  const psi::result<Workshop> best =
      psi::solve(Workshop{}, psi::all_in_one{.execution = {}}, {.observer = observe, .observes_calls = true});
  CHECK(best.objective == Approx(8.95));
  CHECK((saw_call && best.nodes > 1 && best.seconds >= best.seconds_in_calls));
  CHECK(best.design.grade.value == best.design.grade.values[1]);
  const psi::sensitivity_result<Workshop> by_price =
      psi::sensitivity(best, "price", psi::execution{}, psi::watch{});
  CHECK((by_price.exists && !by_price.is_one_sided && !by_price.message.empty()));
  CHECK(by_price.objective == Approx(by_price.objective_on_decrease));
  CHECK(by_price.design.hours.value == Approx(0.5).epsilon(1e-3));
  const psi::local_optima<Workshop> optima =
      psi::multistart(Workshop{}, psi::dsqp{}, psi::multistart_options{.starts = 2, .seed = 1}, psi::watch{});
  REQUIRE(optima.size() == 1);
  const psi::local_optimum<Workshop>& first = optima[0];
  CHECK(first.times_found == 2);
  CHECK((optima.failed + optima.not_tried == 0 && !optima.message.empty()));
}
