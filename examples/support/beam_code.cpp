// Stands for a team's own analysis program, and knows nothing of psi. It reads a cantilever's width and
// height, and prints its stress and its deflection over their limits. Like many, it fails outside its range.

#include <cstdio>

int main() {
  double width = 0;
  double height = 0;
  if (std::scanf("%lf %lf", &width, &height) != 2 || height > 8 * width) {
    std::fputs("beam_code: the section is too slender to mesh\n", stderr);
    return 3;
  }
  std::printf("%.17g %.17g\n", 6 / (width * height * height), 8 / (width * height * height * height));
}
