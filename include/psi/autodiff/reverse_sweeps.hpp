#pragma once

/// First and second derivatives from a tape, at a cost in step with the operations that they depend on.

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include <psi/autodiff/taped.hpp>

namespace psi::detail::autodiff {

/// A product in which zero wins over infinity, as the derivative of a branch that was not taken must.
inline double absorbing_product(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

/// Gradients by the reverse mode, over only the nodes that each result depends on (Griewank and Walther 2008,
/// section 7.2).
class gradient_sweep {
 public:
  explicit gradient_sweep(std::span<const tape_node> tape)
      : tape_(tape), adjoint_(tape.size()), seen_(tape.size()) {}

  /// Calls visit(input, derivative) once for each input that the result reads, also where that is zero.
  template <class Visit>
  void operator()(const taped& result, Visit visit) {
    if (result.node == none) return;
    sort_from(result.node);
    adjoint_[result.node] = result.factor;
    for (; !order_.empty(); order_.pop_back()) {
      const int k = order_.back();
      const double adjoint = std::exchange(adjoint_[k], 0);
      const tape_node& node = tape_[k];
      seen_[k] = 0;
      if (node.x == none) visit(k, adjoint);
      if (node.x != none) adjoint_[node.x] += absorbing_product(adjoint, node.dx);
      if (node.y != none) adjoint_[node.y] += absorbing_product(adjoint, node.dy);
    }
  }

 private:
  /// Depth first, so that a node comes after its arguments.
  void sort_from(int last) {
    for (stack_.push_back(last); !stack_.empty();) {
      const int k = stack_.back();
      seen_[k] = 1;
      const tape_node& node = tape_[k];
      if (node.x != none && seen_[node.x] == 0) {
        stack_.push_back(node.x);
      } else if (node.y != none && seen_[node.y] == 0) {
        stack_.push_back(node.y);
      } else {
        order_.push_back(k);
        stack_.pop_back();
      }
    }
  }

  std::span<const tape_node> tape_;
  std::vector<double> adjoint_;
  std::vector<char> seen_;
  std::vector<int> stack_, order_;
};

/// The Hessian of a weighted sum of results, by edge pushing (Gower and Mello 2012).
class hessian_sweep {
 public:
  explicit hessian_sweep(std::span<const tape_node> tape)
      : tape_(tape), adjoint_(tape.size()), first_edge_(tape.size(), none), place_(first_edge_) {}

  void add(const taped& result, double weight) {
    if (result.node != none) adjoint_[result.node] += weight * result.factor;
  }

  /// Calls visit(i, k, value) for the entries with k <= i that are not zero, by descending i.
  template <class Visit>
  void operator()(Visit visit) {
    for (int k = count(tape_) - 1; k >= 0; --k) {
      merge_edges(k);
      if (tape_[k].x != none) push(k);
      for (const int e : tape_[k].x == none ? indices(merged_) : range{})
        visit(k, merged_[e].other, merged_[e].weight);
    }
  }

 private:
  /// A second derivative to two nodes, in the list of the later one.
  struct edge {
    int other, next;
    double weight;
  };

  void add_edge(int a, int b, double weight) {
    if (weight == 0) return;
    edges_.push_back({std::min(a, b), std::exchange(first_edge_[std::max(a, b)], count(edges_)), weight});
  }

  void merge_edges(int k) {
    merged_.clear();
    for (int e = first_edge_[k]; e != none; e = edges_[e].next) {
      int& place = place_[edges_[e].other];
      if (place == none) {
        place = count(merged_);
        merged_.push_back(edges_[e]);
      } else {
        merged_[place].weight += edges_[e].weight;
      }
    }
    for (const edge& each : merged_) place_[each.other] = none;
  }

  /// Moves a node's edges and its adjoint to its arguments, and adds its own second derivatives.
  void push(int k) {
    const auto [x, y, dx, dy, dxx, dxy, dyy] = tape_[k];
    double own = 0;
    for (const edge& each : merged_) {
      if (each.other == k) {
        own = each.weight;
        continue;
      }
      add_edge(x, each.other, absorbing_product(each.weight, dx) * (each.other == x ? 2 : 1));
      add_edge(y, each.other, absorbing_product(each.weight, dy) * (each.other == y ? 2 : 1));
    }
    const double adjoint = adjoint_[k];
    add_edge(x, x, absorbing_product(own, dx * dx) + absorbing_product(adjoint, dxx));
    adjoint_[x] += absorbing_product(adjoint, dx);
    if (y == none) return;
    add_edge(x, y, absorbing_product(own, dx * dy) + absorbing_product(adjoint, dxy));
    add_edge(y, y, absorbing_product(own, dy * dy) + absorbing_product(adjoint, dyy));
    adjoint_[y] += absorbing_product(adjoint, dy);
  }

  std::span<const tape_node> tape_;
  std::vector<double> adjoint_;
  std::vector<int> first_edge_, place_;
  std::vector<edge> edges_, merged_;
};

}  // namespace psi::detail::autodiff
