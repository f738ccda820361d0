#pragma once

/// "Did you mean".

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>

namespace psi::detail {

/// Keeps the nearest of the names that it is offered, if any is near enough to be a slip.
class suggestion {
 public:
  explicit suggestion(std::string_view written)
      : written_(written), least_(2 * (1 + written.size() / 4) + 1) {}

  void offer(std::string_view name) {
    const std::size_t longer = std::max(name.size(), written_.size());
    if (longer > longest || 2 * (longer - std::min(name.size(), written_.size())) >= least_) return;
    if (const std::size_t found = distance(name); found < least_ && found > 0 && found < 2 * longer + 1) {
      least_ = found;
      best_ = name;
    }
  }

  /// Empty if there is none.
  std::string question() const {
    return best_.empty() ? "" : std::string("did you mean '").append(best_).append("'?");
  }

 private:
  static constexpr std::size_t longest = 64;

  /// Edits cost 2, swapping neighbours included; a change of case costs 1.
  std::size_t distance(std::string_view name) const {
    std::array<std::array<std::size_t, longest + 1>, 3> rows;
    for (std::size_t i = 0; i <= name.size(); ++i) {
      auto& row = rows[i % 3];
      const auto& above = rows[(i + 2) % 3];
      for (std::size_t k = 0; k <= written_.size(); ++k) {
        if (i == 0 || k == 0) {
          row[k] = 2 * (i + k);
          continue;
        }
        const int difference = name[i - 1] ^ written_[k - 1];
        row[k] = std::min({above[k] + 2, row[k - 1] + 2,
                           above[k - 1] + (difference == 0      ? 0
                                           : difference == 0x20 ? 1
                                                                : 2)});
        if (i > 1 && k > 1 && name[i - 1] == written_[k - 2] && name[i - 2] == written_[k - 1]) {
          row[k] = std::min(row[k], rows[(i + 1) % 3][k - 2] + 2);
        }
      }
    }
    return rows[name.size() % 3][written_.size()];
  }

  std::string_view written_, best_;
  std::size_t least_;
};

}  // namespace psi::detail
