#pragma once

/// Ranks on MPI, on a communicator of their own.
///
/// Each step opens with the same small reduction, in which a rank says which step it is at or that it has
/// failed, and which carries a few numbers too. So a failure meets the others wherever they are, and no
/// message is ever left pending.

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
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
#include <psi/support/key_set.hpp>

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

  void meet(const meeting& step) override {
    const bool sums_fit = step.sums.size() <= packet_.sums.size();
    const bool largest_fit = step.largest.size() <= packet_.largest.size();
    requests_.resize(2 * step.parcels.size());
    packet_ = {};
    if (sums_fit) std::ranges::copy(step.sums, packet_.sums.begin());
    if (largest_fit) std::ranges::copy(step.largest, packet_.largest.begin());
    agree(mark_of(step));
    for (MPI_Request* next = requests_.data(); parcel & each : step.parcels) {
      MPI_Irecv(each.in.data(), count(each.in), MPI_DOUBLE, each.rank, 0, own_, next++);
      MPI_Isend(each.out.data(), count(each.out), MPI_DOUBLE, each.rank, 0, own_, next++);
    }
    const auto complete = [&](std::span<double> numbers, const double* in_packet, MPI_Op how) {
      if (in_packet != nullptr)
        return static_cast<void>(std::copy_n(in_packet, numbers.size(), numbers.begin()));
      MPI_Allreduce(MPI_IN_PLACE, numbers.data(), count(numbers), MPI_DOUBLE, how, own_);
    };
    complete(step.sums, sums_fit ? packet_.sums.data() : nullptr, MPI_SUM);
    complete(step.largest, largest_fit ? packet_.largest.data() : nullptr, MPI_MAX);
    if (!requests_.empty()) MPI_Waitall(count(requests_), requests_.data(), MPI_STATUSES_IGNORE);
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
    if (!ended_) tell(call_roll(finishing, true).first_failed, std::string(message));
  }

 private:
  static constexpr double finishing = -1, gathering = -2;

  /// Steps of different shapes differ in it.
  static double mark_of(const meeting& step) {
    constexpr int spare_bits = 12;  // A double holds the rest.
    return static_cast<double>(
        scramble(scramble(step.sums.size()) + 2 * step.largest.size() + (step.trades ? 1 : 0)) >> spare_bits);
  }

  void gather_records(const void* own, void* all, int bytes_each, const std::vector<int>& counts) override {
    std::vector<int> starts(counts.size());
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    agree(gathering);
    MPI_Datatype record = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(bytes_each, MPI_BYTE, &record);
    MPI_Type_commit(&record);
    MPI_Allgatherv(own, counts[rank_], record, all, counts.data(), starts.data(), record, own_);
    MPI_Type_free(&record);
  }

  struct roll {
    int first_failed;  // ranks_ if none has
    bool in_step;
  };

  struct packet {
    std::array<double, 3> header;  // the largest of each counts
    std::array<double, 20> largest;
    std::array<double, 40> sums;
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

  roll call_roll(double step, bool failed) {
    packet_.header = {step, -step, -1.0 * (failed ? rank_ : ranks_)};
    MPI_Allreduce(MPI_IN_PLACE, &packet_, 1, packet_type_, combination_, own_);
    const std::array most = packet_.header;
    const roll found{static_cast<int>(-most[2]), most[0] == -most[1]};
    ended_ = found.first_failed < ranks_ || !found.in_step;
    return found;
  }

  void agree(double step) {
    const roll found = call_roll(step, false);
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
