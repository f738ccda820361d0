#pragma once

/// Makes calls of black boxes at once, before the code that needs them asks for each in turn. That code is
/// the same for any number of workers, and so is the answer.

#include <span>
#include <utility>
#include <vector>

#include <psi/autodiff/difference.hpp>
#include <psi/problem/point.hpp>

namespace psi::detail {

/// The length of which a step of differences is a fixed share.
inline double size_for_differences(const point& at, const problem::block& block, int slot) {
  const double step = block.noise == nullptr ? 0 : block.noise->step_of(slot);
  return step > 0 ? step / difference_step : at.size(at.of->inputs[block.inputs.first + slot]);
}

inline bool takes_forward_differences(const problem::block& block) {
  return !block.exact && block.with_partials == nullptr &&
         (block.noise == nullptr || block.noise->step.empty());
}

class call_batch {
 public:
  explicit call_batch(const problem& p) : p_(p) {}

  static bool pays(const problem& p) { return p.calls != nullptr && p.calls->is_parallel(); }

  /// What evaluating or differentiating all blocks would ask for. Idle workers begin on the derivatives of
  /// a point that is only evaluated, as it is likely to be accepted.
  static void ask_for_values(const point& at) {
    if (!pays(*at.of)) return;
    call_batch batch(*at.of);
    for (const problem::block& block : at.of->blocks) batch.add_values(at, block);
    const int needed = count(batch.requests_);
    for (const problem::block& block : at.of->blocks) batch.add_derivatives(at, block, false);
    if (needed > 0) at.of->calls->run(batch.requests_, needed);
  }

  static void ask_for_derivatives(const point& at, std::span<const problem::block> blocks,
                                  bool refining = false) {
    if (!pays(*at.of)) return;
    call_batch batch(*at.of);
    for (const problem::block& block : blocks) batch.add_derivatives(at, block, refining);
    batch.run();
  }

  void add_values(const point& at, const problem::block& block) {
    if (block.black_box() != nullptr) add({block.black_box(), arguments(at, block)});
  }

  void run() {
    if (!requests_.empty()) p_.calls->run(requests_, count(requests_));
  }

 private:
  std::vector<double> arguments(const point& at, const problem::block& block) const {
    std::vector<double> found(block.black_box()->sizes.arguments);
    for (const int slot : indices(found)) found[slot] = at.z[p_.inputs[block.inputs.first + slot]];
    return found;
  }

  void add(request wanted) {
    if (!wanted.by->knows(wanted)) requests_.push_back(std::move(wanted));
  }

  void add_derivatives(const point& at, const problem::block& block, bool refining) {
    const recorder* const box = block.black_box();
    if (box == nullptr || (refining && !takes_forward_differences(block))) return;
    const std::vector<double> centre = arguments(at, block);
    if (block.with_partials != nullptr) return add({box, centre, true});
    const bool forward = at.provisional && takes_forward_differences(block);
    for (const int slot : indices(centre)) {
      const int i = p_.inputs[block.inputs.first + slot];
      const stencil points =
          make_stencil(at.z[i], size_for_differences(at, block, slot), p_.lower[i], p_.upper[i]);
      for (const int side : points.usable() ? range{refining ? 1 : 0, forward ? 1 : 2} : range{}) {
        request moved{box, centre};
        moved.at[slot] = side == 0 ? points.first : points.second;
        add(std::move(moved));
      }
    }
  }

  const problem& p_;
  std::vector<request> requests_;
};

}  // namespace psi::detail
