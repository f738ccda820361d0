#pragma once

/// The Riccati equation of one subsystem without its couplings (Liu et al., eq. 12), on a mesh of Radau
/// steps.
///
/// In each step the best stage controls are -gain x + w, for the state x at the step's start, and w adds w' H
/// w / 2 to the cost. Both hold exactly for the discrete problem.

#include <cmath>
#include <map>
#include <span>

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include <psi/codesign/linear_plant.hpp>
#include <psi/codesign/radau.hpp>

namespace psi::detail {

class riccati {
 public:
  extent place;

  explicit riccati(extent its_place) : place(its_place), n_(place.states.size()), m_(place.controls.size()) {}

  /// False if rounding has made a step's H indefinite.
  bool solve(const linear_plant& plant, const sparse& a, std::span<const double> steps) {
    const int inputs = radau::stages * m_;
    gains_.resize(inputs, n_ * count(steps));
    compliances_.resize(inputs, inputs * count(steps));
    values_.setZero(n_, n_ * (count(steps) + 1));
    std::map<double, step_model> models;
    Eigen::MatrixXd weighted;
    Eigen::MatrixXd total;
    Eigen::LLT<Eigen::MatrixXd> factor;
    for (int k = count(steps) - 1; k >= 0; --k) {
      if (!models.contains(steps[k])) models[steps[k]] = model_step(plant, a, steps[k]);
      const step_model& model = models[steps[k]];
      weighted.noalias() = value(k + 1) * model.next;
      total = model.cost;
      total.noalias() += model.next.transpose() * weighted;
      if (factor.compute(total.bottomRightCorner(inputs, inputs)).info() != Eigen::Success) return false;
      auto compliance = compliances_.middleCols(inputs * k, inputs);
      compliance.setIdentity();
      factor.solveInPlace(compliance);
      auto gain = gains_.middleCols(n_ * k, n_);
      gain.noalias() = compliance * total.bottomLeftCorner(inputs, n_);
      total.topLeftCorner(n_, n_).noalias() -= total.topRightCorner(n_, inputs) * gain;
      values_.middleCols(n_ * k, n_) =
          (total.topLeftCorner(n_, n_) + total.topLeftCorner(n_, n_).transpose()) / 2;
    }
    return values_.allFinite();
  }

  /// The weighted P at the start of step k.
  Eigen::Map<const Eigen::MatrixXd> value(int k) const { return {&values_(0, n_ * k), n_, n_}; }

  // The following take all subsystems' states, and all their controls at each stage of step k, `stride`
  // apart.

  void subtract_feedback(int k, const double* x, double* u, int stride) const {
    const double* gain = &gains_(0, n_ * k);
    for (const int i : place.states) for_each_input(stride, [&](int at) { u[at] -= *gain++ * x[i]; });
  }

  /// The transpose of the above.
  void subtract_reaction(int k, const double* gradient, double* costate, int stride) const {
    const double* gain = &gains_(0, n_ * k);
    for (const int i : place.states)
      for_each_input(stride, [&](int at) { costate[i] -= *gain++ * gradient[at]; });
  }

  /// move = inverse(H) derivative
  void comply(int k, const double* gradient, double* move, int stride) const {
    const double* entry = &compliances_(0, radau::stages * m_ * k);
    for_each_input(stride, [&](int row) {
      double sum = 0;
      for_each_input(stride, [&](int at) { sum += *entry++ * gradient[at]; });
      move[row] = sum;
    });
  }

 private:
  /// The next state, and twice the step's cost as a quadratic form, from the state and the stage controls.
  struct step_model {
    Eigen::MatrixXd next, cost;
  };

  template <class Visit>
  void for_each_input(int stride, Visit visit) const {
    for (const int stage : range{0, radau::stages}) {
      for (const int i : place.controls) visit(stage * stride + i);
    }
  }

  step_model model_step(const linear_plant& plant, const sparse& a, double h) const {
    constexpr int stages = radau::stages;
    const radau& rule = radau::method();
    const auto part = [](const sparse& of, range rows, range columns) -> Eigen::MatrixXd {
      return of.block(rows.first, columns.first, rows.size(), columns.size());
    };
    Eigen::MatrixXd equations = Eigen::MatrixXd::Zero(stages * n_, stages * n_);
    Eigen::MatrixXd drive = Eigen::MatrixXd::Zero(stages * n_, n_ + stages * m_);
    for (const int j : range{0, stages}) {
      for (const int l : range{0, stages})
        equations.block(j * n_, l * n_, n_, n_).diagonal().fill(rule.derivative(j, l));
      equations.block(j * n_, j * n_, n_, n_) -= h * rule.weights[j] * part(a, place.states, place.states);
      drive.block(j * n_, 0, n_, n_).diagonal().fill(rule.entry[j]);
      drive.block(j * n_, n_ + j * m_, n_, m_) =
          h * rule.weights[j] * part(plant.b, place.states, place.controls);
    }
    const Eigen::MatrixXd response = equations.partialPivLu().solve(drive);
    Eigen::MatrixXd rate(n_ + m_, n_ + m_);
    const Eigen::MatrixXd cross = part(plant.s, place.states, place.controls);
    rate << part(plant.q, place.states, place.states), cross, cross.transpose(),
        part(plant.r, place.controls, place.controls);
    step_model model{response.bottomRows(n_), Eigen::MatrixXd::Zero(drive.cols(), drive.cols())};
    for (const int j : range{0, stages}) {
      Eigen::MatrixXd stage = Eigen::MatrixXd::Zero(n_ + m_, drive.cols());
      stage.topRows(n_) = response.middleRows(j * n_, n_);
      stage.block(n_, n_ + j * m_, m_, m_).setIdentity();
      const Eigen::MatrixXd charged = h * rule.weights[j] * rate * stage;
      model.cost.noalias() += stage.transpose() * charged;
    }
    return model;
  }

  int n_, m_;
  Eigen::MatrixXd gains_, compliances_, values_;  // step after step
};

}  // namespace psi::detail
