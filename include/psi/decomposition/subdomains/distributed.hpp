#pragma once

/// Runs a method on every rank's subdomain at once. The start and the last measurement are of the whole
/// problem, on each rank, so the status means what it means without ranks.

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include <psi/decomposition/solver_state.hpp>
#include <psi/decomposition/subdomains/subdomain.hpp>
#include <psi/options/execution.hpp>

namespace psi::detail {

class distributed final : public coordinator, termination_test::whole_problem {
 public:
  distributed(solver_state& whole, recipe method)
      : whole_(require_same_problem(whole)),
        subdomain_(whole.of, whole.exec),
        own_(subdomain_.own, whole.test.tolerance, whole.sweeps.limit, whole.exec, whole.watched_by) {
    own_.test.part_of = this;
    if (whole.of.calls != nullptr) whole.of.calls->is_collective = false;
    method_ = method.make(own_, method.options);
  }

  bool has_own_stopping_rule() const override { return method_->has_own_stopping_rule(); }

  ending run(bool resumed) override {
    scatter();
    own_.sweeps.used = whole_.sweeps.used;

    own_.sweeps.next_review = whole_.sweeps.next_review;

    ending end{status::undefined};
    bool defined = own_.at.refresh();
    // A subdomain cannot see all the scales that the whole is measured by, and may stop too soon.
    for (int attempt = 0; defined && attempt < most_attempts; ++attempt) {
      own_.test.measure();
      end = method_->run(resumed || attempt > 0);
      if (own_.heeds_interruption()) end = {status::stopped};
      defined = gather() && end.why != status::undefined;
      if (end.why != status::converged || whole_.test.is_met() || !own_.sweeps.may_go_on()) break;
      own_.test.tolerance *= tightening * whole_.test.tolerance / whole_.test.residuals().largest();
    }
    whole_.sweeps.used = own_.sweeps.used;
    whole_.sweeps.interrupted = std::exchange(own_.sweeps.interrupted, budget::interruption::none);
    whole_.sweeps.stopped_because = own_.sweeps.stopped_because;
    whole_.history.insert(whole_.history.end(), own_.history.begin(), own_.history.end());
    own_.history.clear();
    if (defined && !whole_.history.empty()) whole_.amend_history();
    return defined ? end : ending{status::undefined};
  }

 private:
  /// Each attempt aims a digit below what the whole problem still lacks, so one more is nearly always enough.
  static constexpr int most_attempts = 3;
  static constexpr double tightening = 0.1;

  static solver_state& require_same_problem(solver_state& whole) {
    const problem& p = whole.of;
    std::uint64_t key = p.entries.size();
    for (const int i : p.inputs) key = scramble(key + i);
    const auto mark = static_cast<double>(key >> 12);
    std::array most{mark, -mark};
    whole.exec.reduce(most, reduction::largest);
    if (most[0] != -most[1])
      refuse("the ranks have designs of different sizes or links; give each the whole design");
    return whole;
  }

  void scatter() {
    for (const int i : indices(subdomain_.variables)) {
      own_.at.z[i] = whole_.at.z[subdomain_.variables[i]];
      own_.at.least_size[i] = whole_.at.least_size[subdomain_.variables[i]];
    }
    own_.test.inherit(whole_.test);
    scatter_multipliers();
    own_.at.evaluations = whole_.exec.rank() == 0 ? whole_.at.evaluations : 0;
  }

  void scatter_multipliers() {
    for (const int j : indices(subdomain_.rows))
      own_.at.multipliers[j] = whole_.at.multipliers[subdomain_.rows[j]];
  }

  /// Puts the subdomains together and measures the whole. False if a function is undefined there.
  bool gather() {
    iterate& at = whole_.at;
    std::fill(at.z.begin(), at.z.end(), 0);
    std::fill(at.multipliers.begin(), at.multipliers.end(), 0);
    for (const int i : indices(subdomain_.variables)) {
      if (!own_.of.variables[i].ghost) at.z[subdomain_.variables[i]] = own_.at.z[i];
    }
    for (const int j : indices(subdomain_.rows)) {
      if (!own_.of.rows[j].foreign) at.multipliers[subdomain_.rows[j]] = own_.at.multipliers[j];
    }
    whole_.exec.reduce(at.z, reduction::sum);
    whole_.exec.reduce(at.multipliers, reduction::sum);
    at.evaluations = own_.at.all_evaluations();
    if (!own_.of.halo.all(at.refresh())) return false;
    whole_.test.measure();
    return true;
  }

  void fit_multipliers(double goal) override {
    if (!gather()) return;
    whole_.test.fit_multipliers(goal);
    scatter_multipliers();
  }

  bool rescale() override { return gather() && whole_.test.rescale(); }

  solver_state& whole_;
  subdomain subdomain_;
  solver_state own_;
  std::unique_ptr<coordinator> method_;
};

}  // namespace psi::detail
