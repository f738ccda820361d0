#pragma once

/// Runs a method on every rank's piece at once. The start and the last verdict are of the whole problem, on
/// each rank, so the status means what it means without ranks.

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include <psi/decomposition/execution.hpp>
#include <psi/decomposition/subdomains/subdomain.hpp>

namespace psi::detail {

class distributed final : public coordinator, search::whole {
 public:
  distributed(search& whole, recipe method)
      : whole_(require_same_problem(whole)),
        piece_(whole.of, *whole.crew),
        own_(piece_.own, whole.tolerance, whole.max_sweeps) {
    own_.crew = whole.crew;
    own_.part_of = this;
    own_.watched_by = whole.watched_by;
    method_ = method.make(own_, method.options);
  }

  ending run(bool resumed) override {
    scatter();
    own_.sweeps = whole_.sweeps;
    own_.largest_start = whole_.largest_start;
    own_.next_review = whole_.next_review;
    own_.tolerance = whole_.tolerance;
    ending end{status::undefined};
    bool defined = own_.at.refresh();
    // A piece cannot see all the scales that the whole is judged by, and may stop too soon.
    for (int attempt = 0; defined && attempt < 3; ++attempt) {
      own_.assess();
      end = method_->run(resumed || attempt > 0);
      defined = gather() && end.why != status::undefined;
      if (end.why != status::converged || whole_.optimal() || !own_.may_go_on()) break;
      own_.tolerance *= 0.1 * whole_.tolerance / whole_.latest.largest();
    }
    whole_.sweeps = own_.sweeps;
    whole_.cut_short = std::exchange(own_.cut_short, false);
    whole_.stopped_because = own_.stopped_because;
    whole_.history.insert(whole_.history.end(), own_.history.begin(), own_.history.end());
    own_.history.clear();
    if (defined && !whole_.history.empty()) whole_.amend_history();
    return defined ? end : ending{status::undefined};
  }

 private:
  static search& require_same_problem(search& whole) {
    const problem& p = whole.of;
    std::uint64_t key = p.entries.size();
    for (const int i : p.inputs) key = scramble(key + i);
    const auto mark = static_cast<double>(key >> 12);
    std::array most{mark, -mark};
    whole.crew->reduce(most, reduction::largest);
    if (most[0] != -most[1])
      refuse("the ranks have designs of different sizes or links; give each the whole design");
    return whole;
  }

  void scatter() {
    for (const int i : indices(piece_.variables)) {
      own_.at.z[i] = whole_.at.z[piece_.variables[i]];
      own_.at.least_size[i] = whole_.at.least_size[piece_.variables[i]];
    }
    own_.scales.adopt_floors(whole_.scales, [&](int i) { return piece_.variables[i]; });
    own_.scales.forget_sizes(whole_.scales.least_magnitude());
    scatter_multipliers();
    own_.at.evaluations = whole_.crew->rank() == 0 ? whole_.at.evaluations : 0;
  }

  void scatter_multipliers() {
    for (const int j : indices(piece_.rows)) own_.at.multipliers[j] = whole_.at.multipliers[piece_.rows[j]];
  }

  /// Puts the pieces together and judges the whole. False if a function is undefined there.
  bool gather() {
    iterate& at = whole_.at;
    std::fill(at.z.begin(), at.z.end(), 0);
    std::fill(at.multipliers.begin(), at.multipliers.end(), 0);
    for (const int i : indices(piece_.variables)) {
      if (!own_.of.variables[i].ghost) at.z[piece_.variables[i]] = own_.at.z[i];
    }
    for (const int j : indices(piece_.rows)) {
      if (!own_.of.rows[j].foreign) at.multipliers[piece_.rows[j]] = own_.at.multipliers[j];
    }
    whole_.crew->reduce(at.z, reduction::sum);
    whole_.crew->reduce(at.multipliers, reduction::sum);
    at.evaluations = own_.evaluations();
    if (!own_.of.across.all(at.refresh())) return false;
    whole_.assess();
    return true;
  }

  void fit_multipliers(double goal) override {
    if (!gather()) return;
    whole_.fit_multipliers(goal);
    scatter_multipliers();
  }

  bool rescale() override { return gather() && whole_.rescale(); }

  search& whole_;
  piece piece_;
  search own_;
  std::unique_ptr<coordinator> method_;
};

}  // namespace psi::detail
