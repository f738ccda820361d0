#pragma once

/// Runs the plant forwards under each subsystem's own feedback plus a feed-forward, and its costate
/// backwards. A signal has a column for each stage of each step.

#include <map>
#include <vector>

#include <Eigen/SparseLU>

#include <psi/codesign/riccati.hpp>

namespace psi::detail {

class simulation {
 public:
  Eigen::MatrixXd x, u, costate;  ///< The costate is weighted like the cost.
  Eigen::MatrixXd gradient;       ///< Of the cost, to the feed-forward.
  Eigen::MatrixXd state_input,
      costate_input;  ///< Unless empty: added to dx/dt, and to the derivative of the cost's rate to x.

  /// The arguments must outlive it.
  simulation(const linear_plant& plant, const std::vector<riccati>& controllers,
             const std::vector<double>& steps)
      : plant_(plant), controllers_(controllers), steps_(steps) {}

  /// Takes the matrix A, and the present mesh. False if a step's equations are singular.
  bool prepare(const sparse& a) {
    const int columns = radau::stages * count(steps_);
    x.resize(plant_.states(), columns);
    costate.resize(plant_.states(), columns);
    quadrature_.resize(columns);
    factors_.clear();
    for (const int k : indices(steps_)) {
      quadrature_.segment<radau::stages>(radau::stages * k) = steps_[k] * rule_.weights;
      if (!factors_.contains(steps_[k]) && !factor(a, steps_[k])) return false;
    }
    return true;
  }

  /// From the plant's start times `share`. Returns the cost.
  double run(const Eigen::MatrixXd& feed_forward, double share) {
    forwards(feed_forward, share * plant_.start);
    by_state_ = weighted(plant_.q * x + plant_.s * u);
    gradient = weighted(plant_.r * u + plant_.s.transpose() * x);
    const double cost = (x.cwiseProduct(by_state_).sum() + u.cwiseProduct(gradient).sum()) / 2;
    if (costate_input.size() > 0) by_state_ += weighted(costate_input);
    backwards();
    return cost;
  }

  /// Times the quadrature weights.
  Eigen::MatrixXd weighted(const Eigen::MatrixXd& signal) const { return signal * quadrature_.asDiagonal(); }

  /// At the start of step k, which may be one past the last.
  Eigen::VectorXd state_at(int k) const { return k == 0 ? plant_.start : x.col(radau::stages * k - 1); }
  Eigen::VectorXd costate_at(int k) const {
    if (k == count(steps_)) return Eigen::VectorXd::Zero(plant_.states());
    return costate.middleCols<radau::stages>(radau::stages * k) * rule_.entry;
  }

 private:
  using factorisation = Eigen::SparseLU<Eigen::SparseMatrix<double>>;

  static auto step_of(Eigen::MatrixXd& signal, int k) {
    return signal.middleCols<radau::stages>(radau::stages * k);
  }
  static Eigen::Map<Eigen::VectorXd> stacked(Eigen::MatrixXd& signal, int k) {
    return {&signal(0, radau::stages * k), radau::stages * signal.rows()};
  }

  bool factor(const sparse& a, double h) {
    const int n = plant_.states();
    std::vector<Eigen::Triplet<double>> entries;
    for (const int j : range{0, radau::stages}) {
      for (const int i : range{0, n}) {
        for (const int l : range{0, radau::stages})
          entries.emplace_back(j * n + i, l * n + i, rule_.derivative(j, l));
        for (sparse::InnerIterator each(a, i); each; ++each) {
          if (each.value() != 0)
            entries.emplace_back(j * n + i, j * n + each.index(), -h * rule_.weights[j] * each.value());
        }
      }
    }
    Eigen::SparseMatrix<double> equations(radau::stages * n, radau::stages * n);
    equations.setFromTriplets(entries.begin(), entries.end());
    factors_[h].compute(equations);
    return factors_[h].info() == Eigen::Success;
  }

  void forwards(const Eigen::MatrixXd& feed_forward, Eigen::VectorXd now) {
    u = feed_forward;
    for (const int k : indices(steps_)) {
      for (const riccati& each : controllers_)
        each.subtract_feedback(k, now.data(), stacked(u, k).data(), plant_.controls());
      known_.noalias() = plant_.b * step_of(u, k);
      if (state_input.size() > 0) known_ += step_of(state_input, k);
      for (const int j : range{0, radau::stages})
        known_.col(j) = steps_[k] * rule_.weights[j] * known_.col(j) + rule_.entry[j] * now;
      stacked(x, k) = factors_[steps_[k]].solve(stacked(known_, 0));
      now = step_of(x, k).rightCols<1>();
    }
  }

  void backwards() {
    Eigen::VectorXd later = Eigen::VectorXd::Zero(plant_.states());
    for (int k = count(steps_) - 1; k >= 0; --k) {
      step_of(by_state_, k).rightCols<1>() += later;
      stacked(costate, k) = factors_[steps_[k]].transpose().solve(stacked(by_state_, k));
      known_ = step_of(costate, k) * (steps_[k] * rule_.weights).asDiagonal();
      step_of(gradient, k) += plant_.b.transpose() * known_;
      later = costate_at(k);
      for (const riccati& each : controllers_)
        each.subtract_reaction(k, stacked(gradient, k).data(), later.data(), plant_.controls());
    }
  }

  const radau& rule_ = radau::method();
  const linear_plant& plant_;
  const std::vector<riccati>& controllers_;
  const std::vector<double>& steps_;
  std::map<double, factorisation> factors_;  // by step length
  Eigen::VectorXd quadrature_;
  Eigen::MatrixXd by_state_, known_;
};

}  // namespace psi::detail
