#pragma once

/// Ranks on MPI, on a communicator of their own.
///
/// Each step opens with the same small reduction, in which a rank says which step it is at or that it has
/// failed. So a failure meets the others wherever they are, and no message is ever left pending.

#include <algorithm>
#include <array>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <mpi.h>

#include <psi/execution/executor.hpp>
#include <psi/execution/mpi_lifetime.hpp>

namespace psi::detail {

class rank_executor final : public executor {
 public:
  explicit rank_executor(MPI_Comm among) {
    MPI_Comm_rank(among, &rank_);
    MPI_Comm_size(among, &ranks_);
    mpi_lifetime::begin_solve(among, rank_, ranks_);
    MPI_Comm_dup(among, &own_);
  }
  rank_executor(const rank_executor&) = delete;
  rank_executor& operator=(const rank_executor&) = delete;
  ~rank_executor() override {
    MPI_Comm_free(&own_);
    mpi_lifetime::end_solve(ranks_);
  }

  int rank() const override { return rank_; }
  int ranks() const override { return ranks_; }

  void reduce(std::span<double> numbers, reduction how) override {
    const int size = static_cast<int>(numbers.size());
    agree(first_reduction + 2.0 * size + static_cast<int>(how));
    MPI_Allreduce(MPI_IN_PLACE, numbers.data(), size, MPI_DOUBLE, how == reduction::sum ? MPI_SUM : MPI_MAX,
                  own_);
  }

  void exchange(std::span<parcel> parcels) override {
    requests_.resize(2 * parcels.size());
    agree(exchanging);
    for (MPI_Request* next = requests_.data(); parcel & each : parcels) {
      MPI_Irecv(each.in.data(), static_cast<int>(each.in.size()), MPI_DOUBLE, each.rank, 0, own_, next++);
      MPI_Isend(each.out.data(), static_cast<int>(each.out.size()), MPI_DOUBLE, each.rank, 0, own_, next++);
    }
    MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  }

  void finish() override { agree(finishing); }

  void fail(std::string_view message) override {
    if (!ended_) tell(meet(finishing, true).first_failed, std::string(message));
  }

 private:
  static constexpr double finishing = 0, exchanging = 1, first_reduction = 2;

  struct meeting {
    int first_failed;  // ranks_ if none has
    bool in_step;
  };

  meeting meet(double step, bool failed) {
    std::array<double, 3> most{step, -step, -1.0 * (failed ? rank_ : ranks_)};
    MPI_Allreduce(MPI_IN_PLACE, most.data(), 3, MPI_DOUBLE, MPI_MAX, own_);
    const meeting found{static_cast<int>(-most[2]), most[0] == -most[1]};
    ended_ = found.first_failed < ranks_ || !found.in_step;
    return found;
  }

  void agree(double step) {
    const meeting found = meet(step, false);
    if (found.first_failed < ranks_) throw std::runtime_error(tell(found.first_failed, ""));
    if (!found.in_step) {
      throw std::runtime_error(
          "psi: the ranks are out of step; give each the same design, options and functions");
    }
  }

  std::string tell(int from, std::string message) {
    int size = static_cast<int>(message.size());
    MPI_Bcast(&size, 1, MPI_INT, from, own_);
    message.resize(size);
    MPI_Bcast(message.data(), size, MPI_CHAR, from, own_);
    return message;
  }

  MPI_Comm own_ = MPI_COMM_NULL;
  int rank_ = 0, ranks_ = 1;
  bool ended_ = false;
  std::vector<MPI_Request> requests_;
};

}  // namespace psi::detail
