#pragma once

/// Measures the noise of the bodies on doubles, and gives each input of a rough one the step of central
/// differences at which truncation balances that noise (Shi, Xie, Xuan and Nocedal 2022). Only differences of
/// values decide, so an offset does not.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <psi/scaling/noise_level.hpp>

namespace psi::detail {

enum class occasion : std::uint8_t { start, claim, stall };

class difference_steps {
 public:
  /// The iterate is evaluated, and `spare` is scratch.
  difference_steps(iterate& at, iterate& spare) : p_(*at.of), at_(at), probe_(spare) {}

  /// For the blocks of which too little is known here. If this is true, the derivatives are out of date.
  [[gnu::cold]] bool measure(occasion why) {
    if (p_.noise == nullptr) return false;
    if (why == occasion::start) p_.noise->most_size.clear();
    bool changed = false;
    for (const problem::block& block : p_.blocks) {
      if (block.noise == nullptr) continue;
      if (why == occasion::start) *block.noise = {block.noise->given};
      if (is_due(block, why))
        changed = measure(block, why == occasion::stall, block.with_partials == nullptr) || changed;
    }
    p_.noise->is_noisy =
        std::ranges::any_of(p_.noise->blocks, [](const block_noise& each) { return !each.level.empty(); });
    return p_.halo.exists() ? agree_with_other_ranks(changed) : changed;
  }

  /// False if the block was smooth and still is.
  bool measure(const problem::block& block, bool strict, bool with_steps) {
    block_noise& known = *block.noise;
    const bool was_rough = !known.level.empty() || !known.step.empty();
    known.at.clear();
    for (const int k : block.inputs) known.at.push_back(at_.z[p_.inputs[k]]);
    for (const int slot : arguments_of(p_, block)) {
      const int i = p_.inputs[block.inputs.first + slot];
      const double width = p_.upper[i] - p_.lower[i];
      if (width > 0 && width < offset_share * at_.size(i)) limit_size(i, width);
    }
    probe_.evaluations = 0;
    const bool is_rough = find_deviations(block, strict) || known.given.step > 0;
    known.level.clear();
    for (const int k : indices(deviation_)) {
      const double rounding = rounding_of(at_, block.rows.first + k);
      if (deviation_[k] > mere_rounding * rounding)
        known.level.resize(deviation_.size()), known.level[k] = bound * deviation_[k];
      deviation_[k] = std::max(deviation_[k], rounding);
    }
    known.step.resize(with_steps && is_rough ? block.inputs.size() : 0);
    for (const int slot : known.step.empty() ? range{} : arguments_of(p_, block))
      known.step[slot] = find_step(block, slot);
    at_.evaluations += probe_.evaluations;
    return is_rough || was_rough;
  }

 private:
  static constexpr double bound = 2;            ///< In deviations. That of a rounded value is 1.7.
  static constexpr double mere_rounding = 100;  ///< In rounding units: every method allows for so much.
  static constexpr double reach = 5;            ///< In steps: so far a measurement is taken to hold.
  static constexpr double new_offset = 100;     ///< A variable that has grown so much may have gained one.

  // Third differences, in deviations. Noise alone makes 4.5. The best step has the first, and a trial
  // step tells something between the next two.
  static constexpr double best_ratio = 5, least_ratio = 15, most_ratio = 400, aimed_ratio = 60;
  static constexpr double growth = 4, least_shrinkage = 0.01;
  static constexpr int most_trials = 8;
  static constexpr double noticed = 100, ample = 1e7;                   ///< First differences, in deviations.
  static constexpr double longest_step = 0.1, longest_unnoticed = 1e3;  ///< In sizes.

  /// A size is an offset if the functions curve within this share of it. Across a kink they seem to curve
  /// within a few steps, however short.
  static constexpr double offset_share = 1e-2, kink_steps = 30;
  static constexpr double least_share =
      1e-8;  ///< Of the value. The usual step is then still hundreds of roundings.

  bool agree_with_other_ranks(bool changed) {
    std::vector<double>& most = p_.noise->most_size;
    p_.noise->is_noisy = p_.halo.any(p_.noise->is_noisy);
    if (p_.halo.any(!most.empty())) {
      most.resize(p_.names->variables.size(), infinity);
      const auto of = [&](int i) -> double& { return most[p_.variables[i].origin]; };
      p_.halo.reduce(p_.halo.sets, reduction::smallest, of);
      for (const int i : indices(p_.variables)) of(i) = of(p_.first_copy(i));
    }
    return p_.halo.any(changed);
  }

  bool is_due(const problem::block& block, occasion why) const {
    const block_noise& known = *block.noise;
    if (known.at.empty()) return true;
    const bool is_doubtful =
        why == occasion::stall || known.has_constant_row || !known.level.empty() || !known.step.empty();
    for (const int slot : arguments_of(p_, block)) {
      const int i = p_.inputs[block.inputs.first + slot];
      const double step = std::max(known.step_of(slot), difference_step * at_.size(i));
      if (is_doubtful && std::abs(at_.z[i] - known.at[slot]) > reach * step) return true;
      if (std::abs(at_.z[i]) > new_offset * std::max(std::abs(known.at[slot]), at_.least_size[i]))
        return true;
    }
    return false;
  }

  /// True if the usual steps will not do.
  bool find_deviations(const problem::block& block, bool strict) {
    const black_box_options& given = block.noise->given;
    if (given.noise > 0 || given.relative_noise > 0) {
      deviation_.clear();
      for (const int j : block.rows)
        deviation_.push_back(std::max(given.noise, given.relative_noise * std::abs(returned_value(at_, j))) /
                             bound);
      return true;
    }
    const noise_level found(at_, probe_, block, strict);
    deviation_ = found.deviation;
    for (const int k : found.has_constant_row ? indices(block.noise->level) : range{}) {
      if (deviation_[k] == 0) deviation_[k] = block.noise->level[k] / bound;
    }
    block.noise->has_constant_row = found.has_constant_row;
    return !found.is_smooth || (found.has_constant_row && !block.noise->level.empty());
  }

  /// The largest of the first, second and third differences among the rows, in deviations.
  std::array<double, 3> differences(const problem::block& block, int i, double step) {
    for (const int k : block.inputs) probe_.z[p_.inputs[k]] = at_.z[p_.inputs[k]];
    const int below = at_.z[i] + 2 * step > p_.upper[i] ? (at_.z[i] + step > p_.upper[i] ? 3 : 2)
                      : at_.z[i] - step < p_.lower[i]   ? 0
                                                        : 1;
    std::vector<std::array<double, 4>> changes(deviation_.size());
    const auto place = [&](int node) { probe_.z[i] = at_.clipped(i, at_.z[i] + (node - below) * step); };
    call_batch batch(p_);
    for (const int node : range{0, call_batch::pays(p_) ? 4 : 0})
      place(node), batch.add_values(probe_, block);
    batch.run();
    for (const int node : range{0, 4}) {
      if (node == below) continue;
      place(node);
      if (!probe_.evaluate(block)) return {infinity, infinity, infinity};
      for (const int j : block.rows) changes[j - block.rows.first][node] = probe_.values[j] - at_.values[j];
    }
    std::array<double, 3> largest{};
    for (const int k : indices(changes)) {
      const auto [a, b, c, d] = changes[k];
      for (int order = 0; const double each : {(d - a) / 3, (d - c - b + a) / 2, d - 3 * c + 3 * b - a}) {
        largest[order] = std::fmax(largest[order], std::abs(each) / deviation_[k]);
        ++order;
      }
    }
    return largest;
  }

  double find_step(const problem::block& block, int slot) {
    const block_noise& known = *block.noise;
    const int i = p_.inputs[block.inputs.first + slot];
    const double size = at_.size(i);
    if (known.given.step > 0)
      return known.given.step * (p_.variables[i].scale > 0 ? p_.variables[i].scale : size);
    const double room = (p_.upper[i] - p_.lower[i]) / 4;
    double step = std::min(room, known.step[slot] > 0 ? 2 * known.step[slot] : first_step(block) * size);
    bool has_shrunk = false;
    for (int trial = 0; trial < most_trials && step > 0; ++trial) {
      const auto [first, second, third] = differences(block, i, step);
      if (third > most_ratio) {
        step *= std::max(std::cbrt(aimed_ratio / third), least_shrinkage);
        has_shrunk = true;
        continue;
      }
      const double longest =
          std::min(room, (std::max(first, second) > noticed ? longest_step : longest_unnoticed) * size);
      if (third < least_ratio && !has_shrunk && first < ample && step < longest) {
        step = std::min(growth * step, longest);
        continue;
      }
      const double curving = step * std::max(std::sqrt(first / std::max(third, best_ratio)),
                                             second / std::max(third, best_ratio));
      if (has_shrunk && first == 0) break;
      if ((has_shrunk || third >= least_ratio) && curving > kink_steps * step &&
          curving < offset_share * size)
        limit_size(i, curving);
      return third < least_ratio ? step : step * std::cbrt(best_ratio / third);
    }
    return has_shrunk && known.level.empty() ? 0 : step;
  }

  /// In sizes: right for a function that changes by its own magnitude over a size.
  double first_step(const problem::block& block) const {
    double step = longest_step;
    for (const int k : indices(deviation_)) {
      if (block.noise->level.empty() || block.noise->level[k] > 0)
        step = std::fmin(step, std::cbrt(aimed_ratio * deviation_[k] /
                                         std::abs(returned_value(at_, block.rows.first + k))));
    }
    return std::max(step, difference_step);
  }

  void limit_size(int variable, double size) {
    p_.noise->most_size.resize(p_.names->variables.size(), infinity);
    for (const int i : indices(p_.variables)) {
      if (p_.first_copy(i) == p_.first_copy(variable))
        p_.noise->most_size[p_.variables[i].origin] = std::max(size, least_share * std::abs(at_.z[i]));
    }
  }

  const problem& p_;
  iterate& at_;
  iterate& probe_;
  std::vector<double> deviation_;  // by row of the present block
};

}  // namespace psi::detail
