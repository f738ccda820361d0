#pragma once

/// 34 problems of Hock and Schittkowski (1981), Test Examples for Nonlinear Programming Codes, each as a lone
/// component with its published start and optimum.

#include <tuple>

#include <psi/model.hpp>

namespace hock_schittkowski {

struct Hs001 {
  psi::intvar x1{.value = -2}, x2{-1.5, psi::inf, 1};
  static constexpr double optimum = 0;
  static constexpr auto functions = psi::functions(psi::objective<"f(x1, x2)">(
      [](auto x1, auto x2) { return 100 * pow(x2 - x1 * x1, 2) + pow(1 - x1, 2); }));
};

struct Hs004 {
  psi::intvar x1{1, psi::inf, 1.125}, x2{0, psi::inf, 0.125};
  static constexpr double optimum = 2.6666666666666665;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2)">([](auto x1, auto x2) { return pow(x1 + 1, 3) / 3 + x2; }));
};

struct Hs006 {
  psi::intvar x1{.value = -1.2}, x2{.value = 1};
  static constexpr double optimum = 0;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1)">([](auto x1) { return pow(1 - x1, 2); }),
                     psi::equality<"h1(x1, x2)">([](auto x1, auto x2) { return 10 * (x2 - x1 * x1); }));
};

struct Hs010 {
  psi::intvar x1{.value = -10}, x2{.value = 10};
  static constexpr double optimum = -1;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2)">([](auto x1, auto x2) { return x1 - x2; }),
                     psi::inequality<"g1(x1, x2)">(
                         [](auto x1, auto x2) { return -(-3 * x1 * x1 + 2 * x1 * x2 - x2 * x2 + 1); }));
};

struct Hs012 {
  psi::intvar x1{.value = 0}, x2{.value = 0};
  static constexpr double optimum = -30;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2)">(
          [](auto x1, auto x2) { return 0.5 * x1 * x1 + x2 * x2 - x1 * x2 - 7 * x1 - 7 * x2; }),
      psi::inequality<"g1(x1, x2)">([](auto x1, auto x2) { return -(25 - 4 * x1 * x1 - x2 * x2); }));
};

struct Hs015 {
  psi::intvar x1{-psi::inf, 0.5, -2}, x2{.value = 1};
  static constexpr double optimum = 306.5;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2)">(
                         [](auto x1, auto x2) { return 100 * pow(x2 - x1 * x1, 2) + pow(1 - x1, 2); }),
                     psi::inequality<"g1(x1, x2)">([](auto x1, auto x2) { return -(x1 * x2 - 1); }),
                     psi::inequality<"g2(x1, x2)">([](auto x1, auto x2) { return -(x1 + x2 * x2); }));
};

struct Hs018 {
  psi::intvar x1{2, 50, 2}, x2{0, 50, 2};
  static constexpr double optimum = 5;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2)">([](auto x1, auto x2) { return 0.01 * x1 * x1 + x2 * x2; }),
      psi::inequality<"g1(x1, x2)">([](auto x1, auto x2) { return -(x1 * x2 - 25); }),
      psi::inequality<"g2(x1, x2)">([](auto x1, auto x2) { return -(x1 * x1 + x2 * x2 - 25); }));
};

struct Hs021 {
  psi::intvar x1{2, 50, -1}, x2{-50, 50, -1};
  static constexpr double optimum = -99.96;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2)">([](auto x1, auto x2) { return 0.01 * x1 * x1 + x2 * x2 - 100; }),
      psi::inequality<"g1(x1, x2)">([](auto x1, auto x2) { return -(10 * x1 - x2 - 10); }));
};

struct Hs023 {
  psi::intvar x1{-50, 50, 3}, x2{-50, 50, 1};
  static constexpr double optimum = 2;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2)">([](auto x1, auto x2) { return x1 * x1 + x2 * x2; }),
      psi::inequality<"g1(x1, x2)">([](auto x1, auto x2) { return -(x1 + x2 - 1); }),
      psi::inequality<"g2(x1, x2)">([](auto x1, auto x2) { return -(x1 * x1 + x2 * x2 - 1); }),
      psi::inequality<"g3(x1, x2)">([](auto x1, auto x2) { return -(9 * x1 * x1 + x2 * x2 - 9); }),
      psi::inequality<"g4(x1, x2)">([](auto x1, auto x2) { return -(x1 * x1 - x2); }),
      psi::inequality<"g5(x1, x2)">([](auto x1, auto x2) { return -(x2 * x2 - x1); }));
};

struct Hs026 {
  psi::intvar x1{.value = -2.6}, x2{.value = 2}, x3{.value = 2};
  static constexpr double optimum = 0;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3)">(
                         [](auto x1, auto x2, auto x3) { return pow(x1 - x2, 2) + pow(x2 - x3, 4); }),
                     psi::equality<"h1(x1, x2, x3)">(
                         [](auto x1, auto x2, auto x3) { return (1 + x2 * x2) * x1 + pow(x3, 4) - 3; }));
};

struct Hs028 {
  psi::intvar x1{.value = -4}, x2{.value = 1}, x3{.value = 1};
  static constexpr double optimum = 0;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3)">(
          [](auto x1, auto x2, auto x3) { return pow(x1 + x2, 2) + pow(x2 + x3, 2); }),
      psi::equality<"h1(x1, x2, x3)">([](auto x1, auto x2, auto x3) { return x1 + 2 * x2 + 3 * x3 - 1; }));
};

struct Hs030 {
  psi::intvar x1{1, 10, 1}, x2{-10, 10, 1}, x3{-10, 10, 1};
  static constexpr double optimum = 1;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3)">([](auto x1, auto x2, auto x3) { return x1 * x1 + x2 * x2 + x3 * x3; }),
      psi::inequality<"g1(x1, x2)">([](auto x1, auto x2) { return -(x1 * x1 + x2 * x2 - 1); }));
};

struct Hs032 {
  psi::intvar x1{0, psi::inf, 0.1}, x2{0, psi::inf, 0.7}, x3{0, psi::inf, 0.2};
  static constexpr double optimum = 1;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3)">(
          [](auto x1, auto x2, auto x3) { return pow(x1 + 3 * x2 + x3, 2) + 4 * pow(x1 - x2, 2); }),
      psi::inequality<"g1(x1, x2, x3)">(
          [](auto x1, auto x2, auto x3) { return -(6 * x2 + 4 * x3 - pow(x1, 3) - 3); }),
      psi::equality<"h1(x1, x2, x3)">([](auto x1, auto x2, auto x3) { return 1 - x1 - x2 - x3; }));
};

struct Hs035 {
  psi::intvar x1{0, psi::inf, 0.5}, x2{0, psi::inf, 0.5}, x3{0, psi::inf, 0.5};
  static constexpr double optimum = 0.1111111111111111;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3)">([](auto x1, auto x2, auto x3) {
        return 9 - 8 * x1 - 6 * x2 - 4 * x3 + 2 * x1 * x1 + 2 * x2 * x2 + x3 * x3 + 2 * x1 * x2 + 2 * x1 * x3;
      }),
      psi::inequality<"g1(x1, x2, x3)">([](auto x1, auto x2, auto x3) { return -(3 - x1 - x2 - 2 * x3); }));
};

struct Hs037 {
  psi::intvar x1{0, 42, 10}, x2{0, 42, 10}, x3{0, 42, 10};
  static constexpr double optimum = -3456;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3)">([](auto x1, auto x2, auto x3) { return -x1 * x2 * x3; }),
      psi::inequality<"g1(x1, x2, x3)">(
          [](auto x1, auto x2, auto x3) { return -(72 - x1 - 2 * x2 - 2 * x3); }),
      psi::inequality<"g2(x1, x2, x3)">([](auto x1, auto x2, auto x3) { return -(x1 + 2 * x2 + 2 * x3); }));
};

struct Hs039 {
  psi::intvar x1{.value = 2}, x2{.value = 2}, x3{.value = 2}, x4{.value = 2};
  static constexpr double optimum = -1;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1)">([](auto x1) { return -x1; }),
      psi::equality<"h1(x1, x2, x3)">([](auto x1, auto x2, auto x3) { return x2 - pow(x1, 3) - x3 * x3; }),
      psi::equality<"h2(x1, x2, x4)">([](auto x1, auto x2, auto x4) { return x1 * x1 - x2 - x4 * x4; }));
};

struct Hs041 {
  psi::intvar x1{0, 1, 2}, x2{0, 1, 2}, x3{0, 1, 2}, x4{0, 2, 2};
  static constexpr double optimum = 1.9259259259259258;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3)">([](auto x1, auto x2, auto x3) { return 2 - x1 * x2 * x3; }),
      psi::equality<"h1(x1, x2, x3, x4)">(
          [](auto x1, auto x2, auto x3, auto x4) { return x1 + 2 * x2 + 2 * x3 - x4; }));
};

struct Hs043 {
  psi::intvar x1{.value = 0}, x2{.value = 0}, x3{.value = 0}, x4{.value = 0};
  static constexpr double optimum = -44;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3, x4)">([](auto x1, auto x2, auto x3, auto x4) {
                       return x1 * x1 + x2 * x2 + 2 * x3 * x3 + x4 * x4 - 5 * x1 - 5 * x2 - 21 * x3 + 7 * x4;
                     }),
                     psi::inequality<"g1(x1, x2, x3, x4)">([](auto x1, auto x2, auto x3, auto x4) {
                       return -(8 - x1 * x1 - x2 * x2 - x3 * x3 - x4 * x4 - x1 + x2 - x3 + x4);
                     }),
                     psi::inequality<"g2(x1, x2, x3, x4)">([](auto x1, auto x2, auto x3, auto x4) {
                       return -(10 - x1 * x1 - 2 * x2 * x2 - x3 * x3 - 2 * x4 * x4 + x1 + x4);
                     }),
                     psi::inequality<"g3(x1, x2, x3, x4)">([](auto x1, auto x2, auto x3, auto x4) {
                       return -(5 - 2 * x1 * x1 - x2 * x2 - x3 * x3 - 2 * x1 + x2 + x4);
                     }));
};

struct Hs046 {
  psi::intvar x1{.value = 0.7071067811865476}, x2{.value = 1.75}, x3{.value = 0.5}, x4{.value = 2},
      x5{.value = 2};
  static constexpr double optimum = 0;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3, x4, x5)">([](auto x1, auto x2, auto x3, auto x4, auto x5) {
                       return pow(x1 - x2, 2) + pow(x3 - 1, 2) + pow(x4 - 1, 4) + pow(x5 - 1, 6);
                     }),
                     psi::equality<"h1(x1, x4, x5)">(
                         [](auto x1, auto x4, auto x5) { return x1 * x1 * x4 + sin(x4 - x5) - 1; }),
                     psi::equality<"h2(x2, x3, x4)">(
                         [](auto x2, auto x3, auto x4) { return x2 + pow(x3, 4) * x4 * x4 - 2; }));
};

struct Hs049 {
  psi::intvar x1{.value = 10}, x2{.value = 7}, x3{.value = 2}, x4{.value = -3}, x5{.value = 0.8};
  static constexpr double optimum = 0;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3, x4, x5)">([](auto x1, auto x2, auto x3, auto x4, auto x5) {
                       return pow(x1 - x2, 2) + pow(x3 - 1, 2) + pow(x4 - 1, 4) + pow(x5 - 1, 6);
                     }),
                     psi::equality<"h1(x1, x2, x3, x4)">(
                         [](auto x1, auto x2, auto x3, auto x4) { return x1 + x2 + x3 + 4 * x4 - 7; }),
                     psi::equality<"h2(x3, x5)">([](auto x3, auto x5) { return x3 + 5 * x5 - 6; }));
};

struct Hs052 {
  psi::intvar x1{.value = 2}, x2{.value = 2}, x3{.value = 2}, x4{.value = 2}, x5{.value = 2};
  static constexpr double optimum = 5.326647564469914;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3, x4, x5)">([](auto x1, auto x2, auto x3, auto x4, auto x5) {
        return pow(4 * x1 - x2, 2) + pow(x2 + x3 - 2, 2) + pow(x4 - 1, 2) + pow(x5 - 1, 2);
      }),
      psi::equality<"h1(x1, x2)">([](auto x1, auto x2) { return x1 + 3 * x2; }),
      psi::equality<"h2(x3, x4, x5)">([](auto x3, auto x4, auto x5) { return x3 + x4 - 2 * x5; }),
      psi::equality<"h3(x2, x5)">([](auto x2, auto x5) { return x2 - x5; }));
};

struct Hs056 {
  psi::intvar x1{.value = 1}, x2{.value = 1}, x3{.value = 1}, x4{.value = 0.509739678831507},
      x5{.value = 0.509739678831507}, x6{.value = 0.509739678831507}, x7{.value = 0.9851107833377457};
  static constexpr double optimum = -3.456;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3)">([](auto x1, auto x2, auto x3) { return -x1 * x2 * x3; }),
                     psi::equality<"h1(x1, x4)">([](auto x1, auto x4) { return x1 - 4.2 * pow(sin(x4), 2); }),
                     psi::equality<"h2(x2, x5)">([](auto x2, auto x5) { return x2 - 4.2 * pow(sin(x5), 2); }),
                     psi::equality<"h3(x3, x6)">([](auto x3, auto x6) { return x3 - 4.2 * pow(sin(x6), 2); }),
                     psi::equality<"h4(x1, x2, x3, x7)">([](auto x1, auto x2, auto x3, auto x7) {
                       return x1 + 2 * x2 + 2 * x3 - 7.2 * pow(sin(x7), 2);
                     }));
};

struct Hs061 {
  psi::intvar x1{.value = 0}, x2{.value = 0}, x3{.value = 0};
  static constexpr double optimum = -143.6461422;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3)">([](auto x1, auto x2, auto x3) {
                       return 4 * x1 * x1 + 2 * x2 * x2 + 2 * x3 * x3 - 33 * x1 + 16 * x2 - 24 * x3;
                     }),
                     psi::equality<"h1(x1, x2)">([](auto x1, auto x2) { return 3 * x1 - 2 * x2 * x2 - 7; }),
                     psi::equality<"h2(x1, x3)">([](auto x1, auto x3) { return 4 * x1 - x3 * x3 - 11; }));
};

struct Hs063 {
  psi::intvar x1{0, psi::inf, 2}, x2{0, psi::inf, 2}, x3{0, psi::inf, 2};
  static constexpr double optimum = 961.7151721;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3)">([](auto x1, auto x2, auto x3) {
                       return 1000 - x1 * x1 - 2 * x2 * x2 - x3 * x3 - x1 * x2 - x1 * x3;
                     }),
                     psi::equality<"h1(x1, x2, x3)">(
                         [](auto x1, auto x2, auto x3) { return 8 * x1 + 14 * x2 + 7 * x3 - 56; }),
                     psi::equality<"h2(x1, x2, x3)">(
                         [](auto x1, auto x2, auto x3) { return x1 * x1 + x2 * x2 + x3 * x3 - 25; }));
};

struct Hs065 {
  psi::intvar x1{-4.5, 4.5, -5}, x2{-4.5, 4.5, 5}, x3{-5, 5, 0};
  static constexpr double optimum = 0.9535288567;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3)">([](auto x1, auto x2, auto x3) {
                       return pow(x1 - x2, 2) + pow(x1 + x2 - 10, 2) / 9 + pow(x3 - 5, 2);
                     }),
                     psi::inequality<"g1(x1, x2, x3)">(
                         [](auto x1, auto x2, auto x3) { return -(48 - x1 * x1 - x2 * x2 - x3 * x3); }));
};

struct Hs071 {
  psi::intvar x1{1, 5, 1}, x2{1, 5, 5}, x3{1, 5, 5}, x4{1, 5, 1};
  static constexpr double optimum = 17.0140173;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3, x4)">(
                         [](auto x1, auto x2, auto x3, auto x4) { return x1 * x4 * (x1 + x2 + x3) + x3; }),
                     psi::inequality<"g1(x1, x2, x3, x4)">(
                         [](auto x1, auto x2, auto x3, auto x4) { return -(x1 * x2 * x3 * x4 - 25); }),
                     psi::equality<"h1(x1, x2, x3, x4)">([](auto x1, auto x2, auto x3, auto x4) {
                       return x1 * x1 + x2 * x2 + x3 * x3 + x4 * x4 - 40;
                     }));
};

struct Hs073 {
  psi::intvar x1{0, psi::inf, 1}, x2{0, psi::inf, 1}, x3{0, psi::inf, 1}, x4{0, psi::inf, 1};
  static constexpr double optimum = 29.894378;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3, x4)">(
          [](auto x1, auto x2, auto x3, auto x4) { return 24.55 * x1 + 26.75 * x2 + 39 * x3 + 40.5 * x4; }),
      psi::inequality<"g1(x1, x2, x3, x4)">([](auto x1, auto x2, auto x3, auto x4) {
        return -(2.3 * x1 + 5.6 * x2 + 11.1 * x3 + 1.3 * x4 - 5);
      }),
      psi::inequality<"g2(x1, x2, x3, x4)">([](auto x1, auto x2, auto x3, auto x4) {
        return -(12 * x1 + 11.9 * x2 + 41.8 * x3 + 52.1 * x4 - 21 -
                 1.645 * sqrt(0.28 * x1 * x1 + 0.19 * x2 * x2 + 20.5 * x3 * x3 + 0.62 * x4 * x4));
      }),
      psi::equality<"h1(x1, x2, x3, x4)">(
          [](auto x1, auto x2, auto x3, auto x4) { return x1 + x2 + x3 + x4 - 1; }));
};

struct Hs075 {
  psi::intvar x1{0, 1200, 0}, x2{0, 1200, 0}, x3{-0.48, 0.48, 0}, x4{-0.48, 0.48, 0};
  static constexpr double optimum = 5174.4129;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2)">([](auto x1, auto x2) {
                       return 3 * x1 + 1e-6 * pow(x1, 3) + 2 * x2 + 2e-6 / 3 * pow(x2, 3);
                     }),
                     psi::inequality<"g1(x3, x4)">([](auto x3, auto x4) { return -(x4 - x3 + 0.48); }),
                     psi::inequality<"g2(x3, x4)">([](auto x3, auto x4) { return -(x3 - x4 + 0.48); }),
                     psi::equality<"h1(x1, x3, x4)">([](auto x1, auto x3, auto x4) {
                       return 1000 * sin(-x3 - 0.25) + 1000 * sin(-x4 - 0.25) + 894.8 - x1;
                     }),
                     psi::equality<"h2(x2, x3, x4)">([](auto x2, auto x3, auto x4) {
                       return 1000 * sin(x3 - 0.25) + 1000 * sin(x3 - x4 - 0.25) + 894.8 - x2;
                     }),
                     psi::equality<"h3(x3, x4)">([](auto x3, auto x4) {
                       return 1000 * sin(x4 - 0.25) + 1000 * sin(x4 - x3 - 0.25) + 1294.8;
                     }));
};

struct Hs077 {
  psi::intvar x1{.value = 2}, x2{.value = 2}, x3{.value = 2}, x4{.value = 2}, x5{.value = 2};
  static constexpr double optimum = 0.24150513;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3, x4, x5)">([](auto x1, auto x2, auto x3, auto x4, auto x5) {
        return pow(x1 - 1, 2) + pow(x1 - x2, 2) + pow(x3 - 1, 2) + pow(x4 - 1, 4) + pow(x5 - 1, 6);
      }),
      psi::equality<"h1(x1, x4, x5)">(
          [](auto x1, auto x4, auto x5) { return x1 * x1 * x4 + sin(x4 - x5) - 2.8284271247461903; }),
      psi::equality<"h2(x2, x3, x4)">(
          [](auto x2, auto x3, auto x4) { return x2 + pow(x3, 4) * x4 * x4 - 9.414213562373096; }));
};

struct Hs079 {
  psi::intvar x1{.value = 2}, x2{.value = 2}, x3{.value = 2}, x4{.value = 2}, x5{.value = 2};
  static constexpr double optimum = 0.0787768209;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3, x4, x5)">([](auto x1, auto x2, auto x3, auto x4, auto x5) {
        return pow(x1 - 1, 2) + pow(x1 - x2, 2) + pow(x2 - x3, 2) + pow(x3 - x4, 4) + pow(x4 - x5, 4);
      }),
      psi::equality<"h1(x1, x2, x3)">(
          [](auto x1, auto x2, auto x3) { return x1 + x2 * x2 + pow(x3, 3) - 6.242640687119286; }),
      psi::equality<"h2(x2, x3, x4)">(
          [](auto x2, auto x3, auto x4) { return x2 - x3 * x3 + x4 - 0.8284271247461903; }),
      psi::equality<"h3(x1, x5)">([](auto x1, auto x5) { return x1 * x5 - 2; }));
};

struct Hs081 {
  psi::intvar x1{-2.3, 2.3, -2}, x2{-2.3, 2.3, 2}, x3{-3.2, 3.2, 2}, x4{-3.2, 3.2, -1}, x5{-3.2, 3.2, -1};
  static constexpr double optimum = 0.0539498478;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3, x4, x5)">([](auto x1, auto x2, auto x3, auto x4, auto x5) {
        return exp(x1 * x2 * x3 * x4 * x5) - 0.5 * pow(pow(x1, 3) + pow(x2, 3) + 1, 2);
      }),
      psi::equality<"h1(x1, x2, x3, x4, x5)">([](auto x1, auto x2, auto x3, auto x4, auto x5) {
        return x1 * x1 + x2 * x2 + x3 * x3 + x4 * x4 + x5 * x5 - 10;
      }),
      psi::equality<"h2(x2, x3, x4, x5)">(
          [](auto x2, auto x3, auto x4, auto x5) { return x2 * x3 - 5 * x4 * x5; }),
      psi::equality<"h3(x1, x2)">([](auto x1, auto x2) { return pow(x1, 3) + pow(x2, 3) + 1; }));
};

struct Hs093 {
  psi::intvar x1{0, psi::inf, 5.54}, x2{0, psi::inf, 4.4}, x3{0, psi::inf, 12.02}, x4{0, psi::inf, 11.82},
      x5{0, psi::inf, 0.702}, x6{0, psi::inf, 0.852};
  static constexpr double optimum = 135.075961;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x3, x4, x5, x6)">([](auto x1, auto x2, auto x3, auto x4, auto x5, auto x6) {
        return 0.0204 * x1 * x4 * (x1 + x2 + x3) + 0.0187 * x2 * x3 * (x1 + 1.57 * x2 + x4) +
               0.0607 * x1 * x4 * x5 * x5 * (x1 + x2 + x3) +
               0.0437 * x2 * x3 * x6 * x6 * (x1 + 1.57 * x2 + x4);
      }),
      psi::inequality<"g1(x1, x2, x3, x4, x5, x6)">([](auto x1, auto x2, auto x3, auto x4, auto x5, auto x6) {
        return -(0.001 * x1 * x2 * x3 * x4 * x5 * x6 - 2.07);
      }),
      psi::inequality<"g2(x1, x2, x3, x4, x5, x6)">([](auto x1, auto x2, auto x3, auto x4, auto x5, auto x6) {
        return -(1 - 0.00062 * x1 * x4 * x5 * x5 * (x1 + x2 + x3) -
                 0.00058 * x2 * x3 * x6 * x6 * (x1 + 1.57 * x2 + x4));
      }));
};

struct Hs104 {
  psi::intvar x1{0.1, 10, 6}, x2{0.1, 10, 3}, x3{0.1, 10, 0.4}, x4{0.1, 10, 0.2}, x5{0.1, 10, 6},
      x6{0.1, 10, 6}, x7{0.1, 10, 1}, x8{0.1, 10, 0.5};
  static constexpr double optimum = 3.9511634396;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x1, x2, x7, x8)">([](auto x1, auto x2, auto x7, auto x8) {
        return 0.4 * pow(x1, 0.67) * pow(x7, -0.67) + 0.4 * pow(x2, 0.67) * pow(x8, -0.67) + 10 - x1 - x2;
      }),
      psi::inequality<"g1(x1, x5, x7)">(
          [](auto x1, auto x5, auto x7) { return -(1 - 0.0588 * x5 * x7 - 0.1 * x1); }),
      psi::inequality<"g2(x1, x2, x6, x8)">(
          [](auto x1, auto x2, auto x6, auto x8) { return -(1 - 0.0588 * x6 * x8 - 0.1 * x1 - 0.1 * x2); }),
      psi::inequality<"g3(x3, x5, x7)">([](auto x3, auto x5, auto x7) {
        return -(1 - 4 * x3 / x5 - 2 * pow(x3, -0.71) / x5 - 0.0588 * pow(x3, -1.3) * x7);
      }),
      psi::inequality<"g4(x4, x6, x8)">([](auto x4, auto x6, auto x8) {
        return -(1 - 4 * x4 / x6 - 2 * pow(x4, -0.71) / x6 - 0.0588 * pow(x4, -1.3) * x8);
      }),
      psi::inequality<"g5(x1, x2, x7, x8)">([](auto x1, auto x2, auto x7, auto x8) {
        return -(0.4 * pow(x1, 0.67) * pow(x7, -0.67) + 0.4 * pow(x2, 0.67) * pow(x8, -0.67) + 10 - x1 - x2 -
                 1);
      }),
      psi::inequality<"g6(x1, x2, x7, x8)">([](auto x1, auto x2, auto x7, auto x8) {
        return -(4.2 - (0.4 * pow(x1, 0.67) * pow(x7, -0.67) + 0.4 * pow(x2, 0.67) * pow(x8, -0.67) + 10 -
                        x1 - x2));
      }));
};

struct Hs110 {
  psi::intvar x1{2.001, 9.999, 9}, x2{2.001, 9.999, 9}, x3{2.001, 9.999, 9}, x4{2.001, 9.999, 9},
      x5{2.001, 9.999, 9}, x6{2.001, 9.999, 9}, x7{2.001, 9.999, 9}, x8{2.001, 9.999, 9}, x9{2.001, 9.999, 9},
      x10{2.001, 9.999, 9};
  static constexpr double optimum = -45.77846971;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x1, x2, x3, x4, x5, x6, x7, x8, x9, x10)">(
          [](auto x1, auto x2, auto x3, auto x4, auto x5, auto x6, auto x7, auto x8, auto x9, auto x10) {
            return pow(log(x1 - 2), 2) + pow(log(10 - x1), 2) + pow(log(x2 - 2), 2) + pow(log(10 - x2), 2) +
                   pow(log(x3 - 2), 2) + pow(log(10 - x3), 2) + pow(log(x4 - 2), 2) + pow(log(10 - x4), 2) +
                   pow(log(x5 - 2), 2) + pow(log(10 - x5), 2) + pow(log(x6 - 2), 2) + pow(log(10 - x6), 2) +
                   pow(log(x7 - 2), 2) + pow(log(10 - x7), 2) + pow(log(x8 - 2), 2) + pow(log(10 - x8), 2) +
                   pow(log(x9 - 2), 2) + pow(log(10 - x9), 2) + pow(log(x10 - 2), 2) + pow(log(10 - x10), 2) -
                   pow(x1 * x2 * x3 * x4 * x5 * x6 * x7 * x8 * x9 * x10, 0.2);
          }));
};

/// Calls visit(problem) for each.
template <class Visit>
void for_each(Visit visit) {
  std::apply([&](auto... each) { (visit(each), ...); },
             std::tuple<Hs001, Hs004, Hs006, Hs010, Hs012, Hs015, Hs018, Hs021, Hs023, Hs026, Hs028, Hs030,
                        Hs032, Hs035, Hs037, Hs039, Hs041, Hs043, Hs046, Hs049, Hs052, Hs056, Hs061, Hs063,
                        Hs065, Hs071, Hs073, Hs075, Hs077, Hs079, Hs081, Hs093, Hs104, Hs110>{});
}

}  // namespace hock_schittkowski
