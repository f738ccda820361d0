# Compiles two examples and a check of both chassis partitions at -O2, beside a file that only uses one
# run-time-sized Eigen LLT. Each figure is the fastest of three. Sourced by benchmarks/run.
measure() { # prints seconds and megabytes
  python3 - "$(cached CMAKE_CXX_COMPILER)" -std=c++20 -O2 -I"$root/include" -I"$root/examples" \
    -idirafter"$(cached PSI_eigen_INCLUDE_DIR)" -idirafter"$(cached PSI_boost_INCLUDE_DIR)" -c "$@" -o /dev/null <<'END'
import resource, subprocess, sys, timeit
seconds = min(timeit.repeat(lambda: subprocess.run(sys.argv[1:], check=True), number=1, repeat=3))
unit = 2**20 if sys.platform == "darwin" else 2**10
print(f"{seconds:.2f} {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / unit:.0f}")
END
}

cat >"$build/llt.cpp" <<'END'
#include <Eigen/Cholesky>
Eigen::VectorXd solve(const Eigen::MatrixXd& a, const Eigen::VectorXd& b) { return a.llt().solve(b); }
END
echo '#include "models/chassis.hpp"' >"$build/check.cpp"

peer=$(measure "$build/llt.cpp")
printf '%s\n' "LLT $peer" "geo14 $(measure "$root/examples/geo14.cpp")" \
  "geo14_compiled $(measure "$root/examples/geo14.cpp" -DPSI_COMPILED)" \
  "codesign_compiled $(measure "$root/examples/codesign_chain.cpp" -DPSI_COMPILED)" "check $(measure "$build/check.cpp")" |
  awk -v peer="${peer% *}" '{ printf "%-17s %6.2f s %5d MB   ratio %.2f\n", $1, $2, $3, $2 / peer }'
