#pragma once

/// A QP in which each element has its own copies of the columns that it reads, and the solvers of such a QP.

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include <psi/execution/executor.hpp>
#include <psi/nlp/qp/sparse_qp_solver.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

/// Its variables are slots. Those of one column must be equal, and have the same bounds.
struct partitioned_qp : saddle_qp {
  struct element {
    range slots, rows, entries;
  };

  int columns = 0;
  std::span<const int> column{};  ///< By slot.
  std::vector<element> elements{};
  std::vector<double> gradient_unit{};  ///< By column: a gradient of 1 here, in the user's units.

  int rows() const { return unknowns() - variables; }
};

/// Since the last solve.
enum class qp_change : std::uint8_t {
  all,
  linear_terms,  ///< And the multipliers' bounds.
  slight         ///< Only the rows' constants, and so little that the last active set will do.
};

class partitioned_qp_solver {
 public:
  partitioned_qp_solver() = default;
  partitioned_qp_solver(const partitioned_qp_solver&) = delete;
  partitioned_qp_solver& operator=(const partitioned_qp_solver&) = delete;
  virtual ~partitioned_qp_solver() = default;

  /// Gives the step by column, then the multipliers by row. Returns the number of exchanges.
  virtual int solve(const partitioned_qp& qp, qp_change change, std::span<double> solution) = 0;
};

/// A coordinator that sees all the models merges the copies, and solves one sparse QP.
class merging_solver final : public partitioned_qp_solver {
 public:
  merging_solver(const partitioned_qp& qp, executor& /*exec*/, workspace& /*memory*/) {
    for (const auto [i, j] : qp.pattern) merged_.pattern.push_back({place(qp, i), place(qp, j)});
    merged_.resize(qp.columns, qp.rows());
  }

  int solve(const partitioned_qp& qp, qp_change change, std::span<double> solution) override {
    if (change == qp_change::all) merged_.values = qp.values;
    std::fill(merged_.linear.begin(), merged_.linear.end(), 0);
    for (const int i : indices(qp.linear)) {
      merged_.linear[place(qp, i)] += qp.linear[i];
      merged_.lower[place(qp, i)] = qp.lower[i];
      merged_.upper[place(qp, i)] = qp.upper[i];
    }
    const std::span<const double> found = change == qp_change::slight && merged_.unknowns() > small
                                              ? solver_.correct()
                                              : solver_.solve(merged_, change != qp_change::all);
    std::copy(found.begin(), found.end(), solution.begin());
    return 0;
  }

 private:
  /// Solving a slightly changed QP afresh doubles the work of a round, and saves one round in twenty. Up to
  /// this size that work is a few milliseconds.
  static constexpr int small = 1000;

  static int place(const partitioned_qp& qp, int i) {
    return i < qp.variables ? qp.column[i] : i - qp.variables + qp.columns;
  }

  saddle_qp merged_;
  sparse_qp_solver solver_;
};

}  // namespace psi::detail
