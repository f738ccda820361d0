#pragma once

/// A portal frame of three I-beams (Sobieszczanski-Sobieski et al. 1983), in the partition of Tosserams et
/// al. (2009, section 5.3). That report prints no data: the loads, limits, section rules, bounds and start
/// are the project's own, and the optimum cannot be compared with published ones. SI units.
///
/// The members are 5, 6 and 10 m long and run up, across and down. Both feet are clamped. The second corner
/// carries a sideways force and a moment.

#include <array>

#include <Eigen/Core>
#include <Eigen/LU>

#include <psi/model.hpp>

namespace portal_frame {

inline constexpr double modulus = 70e9, density = 2700, most_sway = 0.04, most_stress = 200e6,
                        most_shear = 116e6;

struct member {
  double length, cosine, sine;
  std::array<int, 2> joints;  ///< The first of each end's three displacements; -1 for a clamped end.
};
inline constexpr std::array<member, 3> members{{{5, 0, 1, {-1, 0}}, {6, 1, 0, {0, 3}}, {10, 0, -1, {3, -1}}}};

using matrix = Eigen::Matrix<double, 6, 6>;

/// From the displacements of the two corners to those of a member's ends, in its own axes.
inline matrix rotation(const member& of) {
  matrix to_member = matrix::Zero();
  for (Eigen::Index end = 0; end < 2; ++end) {
    if (of.joints[end] < 0) continue;
    to_member.block<3, 3>(3 * end, of.joints[end]) << of.cosine, of.sine, 0, -of.sine, of.cosine, 0, 0, 0, 1;
  }
  return to_member;
}

/// An Euler-Bernoulli member's end forces (X1, Y1, M1, X2, Y2, M2) per displacement of the corners.
inline matrix stiffness(const member& of, double area, double inertia) {
  const double l = of.length;
  const double a = modulus * area / l;
  const double b = modulus * inertia / (l * l * l);
  matrix k;
  // clang-format off
  k <<  a,          0,             0, -a,          0,             0,
        0,     12 * b,     6 * b * l,  0,    -12 * b,     6 * b * l,
        0,  6 * b * l, 4 * b * l * l,  0, -6 * b * l, 2 * b * l * l,
       -a,          0,             0,  a,          0,             0,
        0,    -12 * b,    -6 * b * l,  0,     12 * b,    -6 * b * l,
        0,  6 * b * l, 2 * b * l * l,  0, -6 * b * l, 4 * b * l * l;
  // clang-format on
  return k * rotation(of);
}

/// The 18 end forces, then the sway.
template <class T>
std::array<T, 19> analyse(const std::array<T, 3>& area, const std::array<T, 3>& inertia) {
  std::array<Eigen::Matrix<T, 6, 6>, 3> forces;
  Eigen::Matrix<T, 6, 6> frame = Eigen::Matrix<T, 6, 6>::Zero();
  for (int i = 0; i < 3; ++i) {
    forces[i] = stiffness(members[i], 1, 0) * area[i] + stiffness(members[i], 0, 1) * inertia[i];
    frame += rotation(members[i]).transpose() * forces[i];
  }
  const Eigen::Vector<T, 6> load{0, 0, 0, 50e3, 0, -200e3};
  const Eigen::Vector<T, 6> displacement = frame.partialPivLu().solve(load);
  std::array<T, 19> result;
  for (int k = 0; k < 18; ++k) result[k] = forces[k / 6].row(k % 6).dot(displacement);
  result[18] = displacement[3];
  return result;
}

template <class T>
struct section {
  T area, inertia, centroid;  ///< The centroid's height is above the outer face of flange 2.
};

template <class T>
constexpr section<T> section_of(T h, T w1, T w2, T d, T t1, T t2) {
  const T web = h - t1 - t2;
  const std::array<std::array<T, 3>, 3> rectangles{
      {{w1, t1, h - t1 / 2}, {d, web, t2 + web / 2}, {w2, t2, t2 / 2}}};
  section<T> whole{0, 0, 0};
  for (const auto& [width, depth, centre] : rectangles) {
    whole.area += width * depth;
    whole.centroid += width * depth * centre;
  }
  whole.centroid /= whole.area;
  for (const auto& [width, depth, centre] : rectangles) {
    whole.inertia +=
        width * depth * (depth * depth / 12 + (centre - whole.centroid) * (centre - whole.centroid));
  }
  return whole;
}

/// Both signs of the stresses in the two flanges and the web, under a normal force, a shear force and a
/// moment.
inline constexpr auto stress_limits = [](auto normal, auto shear, auto moment, auto h, auto w1, auto w2,
                                         auto d, auto t1, auto t2) {
  const auto [area, inertia, centroid] = section_of(h, w1, w2, d, t1, t2);
  const auto top = (normal / area - moment * (h - centroid) / inertia) / most_stress;
  const auto bottom = (normal / area + moment * centroid / inertia) / most_stress;
  const auto web = shear / ((h - t1 - t2) * d) / most_shear;
  return std::array{top - 1, -top - 1, bottom - 1, -bottom - 1, web - 1, -web - 1};
};

// Areas, inertias and forces are responses without a start, so they start at those of the starting sections.
inline constexpr psi::extvar area{5e-4, 0.1, 0, 1e-2}, inertia{1e-6, 1e-2, 0, 1e-3};
inline constexpr psi::extvar force{-2e5, 2e5, 0, 1e4}, moment{-2e6, 2e6, 0, 1e5};

struct Frame {
  psi::extvar A1 = area, A2 = area, A3 = area, I1 = inertia, I2 = inertia, I3 = inertia;
  psi::extvar X11 = force, Y11 = force, M11 = moment, X12 = force, Y12 = force, M12 = moment;
  psi::extvar X21 = force, Y21 = force, M21 = moment, X22 = force, Y22 = force, M22 = moment;
  psi::extvar X31 = force, Y31 = force, M31 = moment, X32 = force, Y32 = force, M32 = moment;
  psi::intvar sway{.lower = -most_sway, .upper = most_sway, .scale = most_sway};

  static constexpr auto functions = psi::functions(
      psi::objective<"mass(A1, A2, A3)">([](auto A1, auto A2, auto A3) {
        return density * (members[0].length * A1 + members[1].length * A2 + members[2].length * A3);
      }),
      psi::response<
          "(X11, Y11, M11, X12, Y12, M12, X21, Y21, M21, X22, Y22, M22, X31, Y31, M31, X32, Y32, M32, sway)"
          " = analysis(A1, A2, A3, I1, I2, I3)">([](auto A1, auto A2, auto A3, auto I1, auto I2, auto I3) {
        return analyse(std::array{A1, A2, A3}, std::array{I1, I2, I3});
      }));
};

struct Beam {
  psi::extvar A = area, I = inertia;
  psi::extvar X1 = force, Y1 = force, M1 = moment, X2 = force, Y2 = force, M2 = moment;
  psi::intvar h{0.15, 1, 0.6, 0.1}, w1{0.05, 0.6, 0.3, 0.1}, w2{0.05, 0.6, 0.3, 0.1};
  psi::intvar d{0.003, 0.05, 0.02, 0.01}, t1{0.003, 0.05, 0.02, 0.01}, t2{0.003, 0.05, 0.02, 0.01};

  static constexpr auto functions =
      psi::functions(psi::response<"(A, I) = section(h, w1, w2, d, t1, t2)">([](auto... sizes) {
                       const auto whole = section_of(sizes...);
                       return std::array{whole.area, whole.inertia};
                     }),
                     // The limits are symmetric in the sign of the forces, so both ends share one body.
                     psi::inequality<"stress(X1, Y1, M1, h, w1, w2, d, t1, t2)">(stress_limits),
                     psi::inequality<"stress(X2, Y2, M2, h, w1, w2, d, t1, t2)">(stress_limits),
                     psi::inequality<"proportions(h, w1, w2, d, t1, t2)">(
                         [](auto h, auto w1, auto w2, auto d, auto t1, auto t2) {
                           const auto whole = section_of(h, w1, w2, d, t1, t2).area;
                           return std::array{w1 / (20 * t1) - 1, w2 / (20 * t2) - 1, h / (35 * d) - 1,
                                             1 - 5 * w1 * t1 / whole, 1 - 5 * w2 * t2 / whole};
                         }));
};

struct Portal {
  Frame F;
  Beam B1, B2, B3;
  // clang-format off
  static constexpr auto links = psi::links<
      "F.A1 -- B1.A", "F.X11 -- B1.X1", "F.Y11 -- B1.Y1", "F.M11 -- B1.M1",
      "F.I1 -- B1.I", "F.X12 -- B1.X2", "F.Y12 -- B1.Y2", "F.M12 -- B1.M2",
      "F.A2 -- B2.A", "F.X21 -- B2.X1", "F.Y21 -- B2.Y1", "F.M21 -- B2.M1",
      "F.I2 -- B2.I", "F.X22 -- B2.X2", "F.Y22 -- B2.Y2", "F.M22 -- B2.M2",
      "F.A3 -- B3.A", "F.X31 -- B3.X1", "F.Y31 -- B3.Y1", "F.M31 -- B3.M1",
      "F.I3 -- B3.I", "F.X32 -- B3.X2", "F.Y32 -- B3.Y2", "F.M32 -- B3.M2">;
  // clang-format on
};

}  // namespace portal_frame
