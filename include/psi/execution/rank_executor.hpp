#pragma once

/// Ranks on MPI, on a communicator of their own.
///
/// Each step opens with the same small reduction, in which a rank says which step it is at or that it has
/// failed, and which carries a few numbers too. So a failure meets the others wherever they are, and no
/// message is ever left pending.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include <mpi.h>
#if defined(PSI_WITH_METIS)
#include <metis.h>
#endif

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
    MPI_Type_contiguous(sizeof(packet) / sizeof(double), MPI_DOUBLE, &packet_type_);
    MPI_Type_commit(&packet_type_);
    MPI_Op_create(combine, 1, &combination_);
  }
  rank_executor(const rank_executor&) = delete;
  rank_executor& operator=(const rank_executor&) = delete;
  ~rank_executor() override {
    MPI_Op_free(&combination_);
    MPI_Type_free(&packet_type_);
    MPI_Comm_free(&own_);
    mpi_lifetime::end_solve(ranks_);
  }

  int rank() const override { return rank_; }
  int ranks() const override { return ranks_; }

  void reduce(std::span<double> numbers, reduction how) override {
    const int size = static_cast<int>(numbers.size());
    const std::span<double> room = how == reduction::sum ? std::span<double>(packet_.sums) : packet_.largest;
    const bool fits = numbers.size() <= room.size();
    packet_ = {};
    if (fits) std::ranges::copy(numbers, room.begin());
    agree(first_reduction + 2.0 * size + static_cast<int>(how));
    if (fits) return static_cast<void>(std::copy_n(room.begin(), size, numbers.begin()));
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

#if defined(PSI_WITH_METIS)
  /// By multilevel recursive bisection (Karypis and Kumar 1998), on the first rank.
  std::vector<int> divide(const compressed_lists& neighbours) override {
    std::vector<double> owners(neighbours.size());
    if (rank_ == 0) {
      std::vector<idx_t> starts(neighbours.starts.begin(), neighbours.starts.end());
      std::vector<idx_t> items(neighbours.items.begin(), neighbours.items.end());
      std::vector<idx_t> found(owners.size());
      idx_t vertices = neighbours.size();
      idx_t balances = 1;
      idx_t parts = ranks_;
      idx_t cut = 0;
      if (METIS_PartGraphRecursive(&vertices, &balances, starts.data(), items.data(), nullptr, nullptr,
                                   nullptr, &parts, nullptr, nullptr, nullptr, &cut,
                                   found.data()) != METIS_OK)
        throw std::runtime_error("psi: METIS could not divide the components among the ranks");
      std::ranges::copy(found, owners.begin());
    }
    reduce(owners, reduction::sum);
    return {owners.begin(), owners.end()};
  }
#endif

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

  struct packet {
    std::array<double, 3> header;  // the largest of each counts
    std::array<double, 5> largest;
    std::array<double, 12> sums;
  };

  // NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature.
  static void combine(void* from, void* into, int* packets, MPI_Datatype* /*type*/) {
    for (const int k : range{0, *packets}) {
      const packet& other = static_cast<const packet*>(from)[k];
      packet& own = static_cast<packet*>(into)[k];
      for (const int i : indices(own.header)) own.header[i] = std::max(own.header[i], other.header[i]);
      for (const int i : indices(own.largest))
        own.largest[i] =
            std::isnan(other.largest[i]) ? other.largest[i] : std::max(own.largest[i], other.largest[i]);
      for (const int i : indices(own.sums)) own.sums[i] += other.sums[i];
    }
  }

  meeting meet(double step, bool failed) {
    packet_.header = {step, -step, -1.0 * (failed ? rank_ : ranks_)};
    MPI_Allreduce(MPI_IN_PLACE, &packet_, 1, packet_type_, combination_, own_);
    const std::array most = packet_.header;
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
  MPI_Datatype packet_type_ = MPI_DATATYPE_NULL;
  MPI_Op combination_ = MPI_OP_NULL;
  packet packet_{};
  int rank_ = 0, ranks_ = 1;
  bool ended_ = false;
  std::vector<MPI_Request> requests_;
};

}  // namespace psi::detail
