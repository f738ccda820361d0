#include "support/matpower.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <map>
#include <numbers>
#include <sstream>

#include "support/matlab_tables.hpp"

namespace matpower {
namespace {

constexpr double degree = std::numbers::pi / 180;
constexpr int reference_bus = 3, isolated_bus = 4, polynomial_cost = 2;

/// A row of a table, whose columns count from 1.
struct record {
  const matlab::row& row;
  const std::string& file;

  template <class... Parts>
  void require(bool holds, const Parts&... parts) const {
    if (!holds) matlab::complain(file, row.line, parts...);
  }

  bool has(std::size_t column) const { return column <= row.numbers.size(); }

  /// It may be infinite.
  double limit(std::size_t column) const {
    require(has(column), "this row has ", row.numbers.size(), " columns, and column ", column, " is needed");
    require(!std::isnan(row.numbers[column - 1]), "column ", column, " is NaN");
    return row.numbers[column - 1];
  }

  double operator[](std::size_t column) const {
    require(std::isfinite(limit(column)), "column ", column, " is infinite");
    return limit(column);
  }

  /// Midway between its limits, or else as near to zero as they allow.
  psi::extvar variable(std::size_t lower, std::size_t upper, double base) const {
    psi::extvar x{limit(lower) / base, limit(upper) / base};
    require(x.lower <= x.upper && x.lower < psi::inf && x.upper > -psi::inf,
            "no value lies between the limits in columns ", lower, " and ", upper);
    x.value = std::isfinite(x.upper - x.lower) ? (x.lower + x.upper) / 2 : std::clamp(0.0, x.lower, x.upper);
    return x;
  }
};

class case_reader {
 public:
  grid::Grid grid;

  case_reader(std::string_view text, const std::string& file)
      : file_(file),
        tables_(matlab::reader(text, file).fields({"baseMVA", "bus", "gen", "gencost", "branch", "dcline"})) {
    const record base{table("baseMVA")[0], file_};
    base_ = base[1];
    base.require(base_ > 0, "baseMVA must be positive");
    for (const matlab::row& row : table("bus")) add_bus({row, file_});
    record{table("bus")[0], file_}.require(has_reference_, "no bus is of type 3, the reference");
    const matlab::table& costs = table("gencost");
    const std::size_t generators = table("gen").size();
    record{costs.back(), file_}.require(
        costs.size() == generators, "gencost has ", costs.size(), " rows for ", generators, " generators",
        costs.size() == 2 * generators ? "; costs of reactive power cannot be used" : "");
    for (std::size_t k = 0; k < generators; ++k) add_generator({table("gen")[k], file_}, {costs[k], file_});
    for (const matlab::row& row : table("branch")) add_branch({row, file_});
    for (const matlab::row& row : tables_["dcline"])
      record{row, file_}.require(record{row, file_}[3] == 0, "a DC line cannot be used");
  }

 private:
  const matlab::table& table(const std::string& name) {
    if (tables_[name].empty()) matlab::complain(file_, 0, "mpc.", name, " is missing or empty");
    return tables_[name];
  }

  /// -1 for an isolated one.
  int bus_in(const record& row, std::size_t column) const {
    const auto found = buses_.find(row[column]);
    row.require(found != buses_.end(), "there is no bus ", row[column]);
    return found->second;
  }

  void add_bus(const record& row) {
    const bool in_service = row[2] != isolated_bus;
    row.require(row[2] == 1 || row[2] == 2 || row[2] == reference_bus || !in_service, "the bus type ", row[2],
                " is not 1, 2, 3 or 4");
    row.require(buses_.emplace(row[1], in_service ? static_cast<int>(grid.bus.size()) : -1).second, "bus ",
                row[1], " is listed twice");
    if (!in_service) return;
    grid::Bus& bus = grid.bus.emplace_back(grid::Bus{.v = row.variable(13, 12, 1),
                                                     .pd = {row[3] / base_},
                                                     .qd = {row[4] / base_},
                                                     .gs = {row[5] / base_},
                                                     .bs = {row[6] / base_}});
    bus.v.value = std::clamp(1.0, bus.v.lower, bus.v.upper);
    if (row[2] == reference_bus) bus.angle = {0, 0};
    has_reference_ = has_reference_ || row[2] == reference_bus;
  }

  void add_generator(const record& row, const record& cost) {
    const int site = bus_in(row, 1);
    if (row[8] <= 0 || site < 0) return;
    cost.require(cost[1] != 1, "a piecewise-linear cost cannot be used; give a polynomial");
    cost.require(cost[1] == polynomial_cost, "the cost model ", cost[1], " is not 1 or 2");
    cost.require(cost[4] >= 0 && cost[4] == std::floor(cost[4]) &&
                     cost[4] + 4 <= static_cast<double>(cost.row.numbers.size()),
                 "this row does not have ", cost[4], " coefficients");
    const auto terms = static_cast<std::size_t>(cost[4]);
    const auto coefficient = [&](std::size_t power) {
      return power < terms ? cost[4 + terms - power] * std::pow(base_, power) : 0;
    };
    for (std::size_t power = 3; power < terms; ++power)
      cost.require(coefficient(power) == 0, "a cost of degree ", power, " cannot be used; the most is 2");
    grid.gen.push_back({row.variable(10, 9, base_),
                        row.variable(5, 4, base_),
                        {coefficient(2)},
                        {coefficient(1)},
                        {coefficient(0)}});
    grid.site.push_back(site);
  }

  void add_branch(const record& row) {
    const int from = bus_in(row, 1);
    const int to = bus_in(row, 2);
    if (row[11] <= 0 || from < 0 || to < 0) return;
    const double square = row[3] * row[3] + row[4] * row[4];
    row.require(square > 0, "this branch has no impedance");
    row.require(from != to, "this branch has both ends at bus ", row[1]);
    row.require(row.limit(6) >= 0, "this branch has a negative rating");
    grid::Circuit line{row[3] / square, -row[4] / square, row[5], row[9] == 0 ? 1 : row[9], row[10] * degree};
    if (row.limit(6) > 0) line.rating = row.limit(6) / base_;
    // Two zeros mean no limit.
    if (row.has(12) && (row.limit(12) != 0 || row.limit(13) != 0)) {
      row.require(row.limit(12) <= row.limit(13), "angmin is above angmax");
      line.least_angle = std::max(line.least_angle, row.limit(12) * degree);
      line.most_angle = std::min(line.most_angle, row.limit(13) * degree);
    }
    const psi::extvar flow{-line.rating, line.rating};
    grid.line.push_back({{.value = grid.bus[from].v.value},
                         {},
                         {.value = grid.bus[to].v.value},
                         {},
                         flow,
                         flow,
                         flow,
                         flow,
                         {line}});
    grid.from.push_back(from);
    grid.to.push_back(to);
  }

  std::string file_;
  std::map<std::string, matlab::table> tables_;
  std::map<double, int> buses_;  // by label
  double base_ = 1;
  bool has_reference_ = false;
};

}  // namespace

grid::Grid read(std::string_view text, const std::string& name) { return case_reader(text, name).grid; }

grid::Grid read_file(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  if (!in || std::filesystem::is_directory(path)) matlab::complain(path, 0, "this file cannot be read");
  std::ostringstream text;
  text << in.rdbuf();
  return read(text.str(), path);
}

}  // namespace matpower
