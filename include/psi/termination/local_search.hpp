#pragma once

/// What the tests of both orders share: moves of a local model, and which gains count.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <psi/termination/way_on.hpp>

namespace psi::detail {

enum class newton_finding : std::uint8_t {
  strict_minimum,
  degenerate,    ///< The steps have vanished, and nothing better was found along the flat directions.
  within_noise,  ///< A step promises less than noise hides, and nothing better was found.
  undecided,     ///< The steps found nothing better.
  better_point
};

class local_search {
 public:
  /// The model is at its point, where the programme is differentiated.
  local_search(local_model& model, iterate& at) : model_(model), at_(at), of_(model.of), n_(model.n) {}

 protected:
  static constexpr int seeds = 4;                  ///< Two directions, each both ways.
  static constexpr int most_probed_alone = 24;     ///< Variables. Each costs evaluations of everything.
  static constexpr double shortest_probe = 1e-12;  ///< In sizes: any shorter is rounding.

  /// An objective that tends to zero has got there once it has fallen by the tolerance twice.
  double least_gain() const {
    return model_.tolerance *
           std::max(model_.magnitude, model_.tolerance * std::abs(first_objective_ - model_.objective));
  }

  /// A smaller gain can be the rounding of terms that cancel, and is no ground for a refusal.
  double clear_gain() const { return std::max(least_gain(), local_model::epsilon * model_.variation); }

  bool counts(const way_on& line, double least) const {
    return line.gain > least && (line.fall > least || !model_.is_feasible());
  }

  double in_sizes(std::span<const double> move) const {
    double largest = 0;
    for (const int i : range{0, n_}) largest = std::max(largest, std::abs(move[i]) / model_.fine_size[i]);
    return largest;
  }

  double larger_room(int i) const {
    return of_.upper[i] - model_.x[i] >= model_.x[i] - of_.lower[i] ? 1 : -1;
  }

  bool move_to(std::span<const double> x) {
    if (!of_.evaluate(x) || !of_.differentiate()) return false;
    model_.x.assign(x.begin(), x.end());
    return true;
  }

  /// Moves to the best point on the way, if that gains what counts.
  bool gains_along(std::span<const double> direction, way_on::lengths tried, double least) {
    way_on line(model_);
    line.search(direction, tried);
    level_ = line.level;
    return line.has_best && counts(line, least) && move_to(line.best);
  }

  local_model& model_;
  iterate& at_;
  merged_sparse_programme& of_;
  int n_;
  std::vector<double> step_;
  double first_objective_ = 0;
  double level_ = 0;  // of the last search
};

}  // namespace psi::detail
